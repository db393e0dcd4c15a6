/* Which allocator is smallest and which is fastest, in plain words. */
#ifndef REPLAY_COMPARE_VERDICT_H
#define REPLAY_COMPARE_VERDICT_H

#include "replay/compare/results.h"

/* Compares the totals of those that served every trace. With fewer than two it prints nothing. */
void print_verdict(const struct results *results);

#endif
