/* Finding the lines whose live bytes rise through a run. allocstat(1) gives the rule. */
#ifndef ANALYZE_MEASURE_GROWING_H
#define ANALYZE_MEASURE_GROWING_H

#include "analyze/measure/levels.h"
#include "analyze/measure/turnover.h"
#include "analyze/sites/site.h"

/* Sets `growing` to those lines, the fastest first, but for those that turnover explains, which go
 * to `replacing`. Each has its floors before and after the rise as FROM_BYTES and TO_BYTES. `sites`
 * are in the order that `levels` knows. The caller frees both lists' items. False if memory ran
 * out. */
bool growing_find(const struct levels *levels, const struct sites *sites,
                  const struct turnover *turnover, struct sites *growing, struct sites *replacing);

#endif
