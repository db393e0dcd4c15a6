/* Which allocator is smallest and which is fastest, in plain words. */
#ifndef REPLAY_VERDICT_H
#define REPLAY_VERDICT_H

#include "replay/results.h"

/* Compares the totals of those that served every trace. With fewer than two it prints nothing. */
void print_verdict(const struct results *results);

#endif
