/* All that allocstat measures for one trace and one allocator. */
#ifndef ANALYZE_ANALYSIS_H
#define ANALYZE_ANALYSIS_H

#include "analyze/ledger.h"
#include "cli/report.h"

struct analysis {
    struct cli_outcome outcome;
    bool inside_known; /* the allocator served the trace, and can be seen into */
    struct ledger at_peak;
    struct ak_counters counters;
};

/* The outcome's path, spec and survey are already set. False if the replay could not be run. */
bool analyze(const struct ak_launch *launch, const struct ak_allocator *allocator,
             const struct ak_input *input, struct analysis *analysis, struct ak_error *error);

/* Peak heap over peak live, less 1; NaN if it is not known. */
double analysis_overall(const struct analysis *analysis);

uint64_t analysis_merges(const struct analysis *analysis);

#endif
