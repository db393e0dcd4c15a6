/* All that allocstat measures for one trace and one allocator. */
#ifndef ANALYZE_MEASURE_ANALYSIS_H
#define ANALYZE_MEASURE_ANALYSIS_H

#include "analyze/loss/loss.h"
#include "analyze/measure/pinning.h"
#include "analyze/measure/searches.h"
#include "analyze/measure/timeline.h"
#include "cli/report.h"
#include "predict/predict.h"

struct moves {
    uint64_t moved, in_place; /* reallocs of a block that had bytes and keeps some */
    uint64_t bytes_copied;
};

struct analysis {
    struct cli_outcome outcome;
    struct profile *profile;
    const struct account *account; /* of the recorded process; the analyzer sets and owns it */
    enum visibility visibility;
    bool counts_heap; /* the ledgers' `heap` is known */

    struct ledger at_peak;
    struct ledger at_stops[MOST_STOPS]; /* those of the profile's levels */
    struct timeline timeline;
    struct moves moves;
    struct pinning pinning;
    struct sites sites; /* by the measure asked for, or pinned bytes; set by analysis_finish */
    struct prediction prediction; /* only for the page; else zeros */
    struct loss loss;             /* only for a malloc-lab solution; else zeros */

    /* These are known only with SEES_INSIDE. */
    struct ak_counters counters;
    struct holes holes;         /* at the peak */
    struct histogram splinters; /* by the size of the request */
    struct searches searches;
};

/* An observer of the run that also reads the tracker, as the heap map does. analysis_run sets
 * `tracker`, and calls `base` last for each op, when the tracker is up to date. */
struct tracker_observer {
    struct ak_observer base;
    const struct tracker *tracker;
};

/* Runs the trace through the allocator and measures it. The first run also builds the profile. The
 * caller has set `profile` and the outcome's path and spec, and zeroed the rest. `extra` may be
 * NULL. False if the run could not be made; an allocator's failure is recorded in the outcome. */
bool analysis_run(struct analysis *analysis, const struct ak_launch *launch,
                  const struct ak_allocator *allocator, struct tracker_observer *extra,
                  struct ak_error *error);

/* After analysis_run: copies the profile's sites, and charges the pinned bytes to them. */
bool analysis_finish(struct analysis *analysis, struct ak_error *error);

/* Frees an analysis that came from calloc, and all that it holds. Accepts NULL. */
void analysis_free(struct analysis *analysis);

/* Overall fragmentation: peak heap / peak live bytes - 1. NaN if it is not known. */
double analysis_overall(const struct analysis *analysis);

uint64_t analysis_merges(const struct analysis *analysis);
uint64_t analysis_peak_pages(const struct analysis *analysis);

/* Whether the allocator runs in a worker process. */
bool analysis_needs_worker(const struct ak_allocator *allocator);

#endif
