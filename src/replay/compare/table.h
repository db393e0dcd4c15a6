/* The table of results. */
#ifndef REPLAY_COMPARE_TABLE_H
#define REPLAY_COMPARE_TABLE_H

#include "replay/compare/results.h"

/* With totals if there are several traces, and a verdict if there are several allocators. Says so,
 * and returns false, if memory ran out. */
bool results_print(const struct results *results, bool with_latency);

#endif
