/* Measures the worker's resident memory, less what it takes for itself along the way. */
#ifndef AK_PASS_WORKER_METER_H
#define AK_PASS_WORKER_METER_H

#include "pass/pass.h"

/* Returns what is resident now. */
struct ak_resident meter_start(void);

/* As in a mark, but it ends no stretch. */
struct ak_resident meter_now(void);

/* Cheap enough for every mark. Its `highest` is since the last call. */
struct ak_mark meter_mark(void);

/* The highest since the start; zeros if it cannot be read. */
struct ak_resident meter_peak(void);

/* Makes fresh pages resident, and leaves them out of every later figure. */
void meter_take_own(void *pages, size_t bytes);

#endif
