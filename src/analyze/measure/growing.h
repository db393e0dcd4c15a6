/* Finding the lines whose live bytes rise through a run. allocstat(1) gives the rule. */
#ifndef ANALYZE_MEASURE_GROWING_H
#define ANALYZE_MEASURE_GROWING_H

#include "analyze/measure/levels.h"
#include "analyze/sites/site.h"

/* Sets `growing` to those lines, the fastest first. Each has its floors before and after the rise
 * as FROM_BYTES and TO_BYTES. `sites` are in the order that `levels` knows. `unseen_frees` are of
 * blocks from before the recording. The caller frees growing->items. False if memory ran out. */
bool growing_find(const struct levels *levels, const struct sites *sites, uint64_t unseen_frees,
                  struct sites *growing);

#endif
