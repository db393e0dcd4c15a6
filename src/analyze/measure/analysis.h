/* All that allocstat measures for one trace and one allocator. */
#ifndef ANALYZE_MEASURE_ANALYSIS_H
#define ANALYZE_MEASURE_ANALYSIS_H

#include "analyze/measure/pinning.h"
#include "analyze/measure/searches.h"
#include "analyze/measure/timeline.h"
#include "cli/report.h"

struct moves {
    uint64_t moved, in_place; /* reallocs of a block that had bytes and keeps some */
    uint64_t bytes_copied;
};

struct analysis {
    struct cli_outcome outcome;
    struct profile *profile;
    enum sight sight;
    bool counts_heap; /* the ledgers' `heap` is known */

    struct ledger at_peak;
    struct timeline timeline;
    struct moves moves;
    struct pinning pinning;
    struct sites sites; /* by falling pinned bytes; set by analysis_conclude */

    /* With SEES_INSIDE: */
    struct ak_counters counters;
    struct holes holes;         /* at the peak */
    struct histogram splinters; /* by the size of the request */
    struct searches searches;
};

/* Something else that wants to watch the replay. Its observer comes last, after it has been given
 * the tracker. */
struct onlooker {
    struct ak_observer observer;
    const struct tracker *tracker;
};

/* Replays the trace, and takes the profile if that is only open so far. The outcome's path and spec
 * and the profile are set, and the rest is zeros. `onlooker` may be NULL. False if the replay could
 * not be run. */
bool analysis_replay(struct analysis *analysis, const struct ak_launch *launch,
                     const struct ak_allocator *allocator, struct onlooker *onlooker,
                     struct ak_error *error);

/* Then makes the sites. */
bool analysis_conclude(struct analysis *analysis, struct ak_error *error);

void analysis_release(struct analysis *analysis);

/* Peak heap over peak live, less 1; NaN if it is not known. */
double analysis_overall(const struct analysis *analysis);

uint64_t analysis_merges(const struct analysis *analysis);
uint64_t analysis_peak_pages(const struct analysis *analysis);

#endif
