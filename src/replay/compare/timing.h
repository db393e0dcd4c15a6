/* Timing the runs of one trace. */
#ifndef REPLAY_COMPARE_TIMING_H
#define REPLAY_COMPARE_TIMING_H

#include "replay/run/run.h"

/* The runs take turns, so that a spell of noise falls on all of them alike. */
void time_runs(const struct trace *trace, struct run *runs, size_t count);

#endif
