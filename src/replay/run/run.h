/* One trace through one allocator: its passes, and what they found. */
#ifndef REPLAY_RUN_RUN_H
#define REPLAY_RUN_RUN_H

#include "cli/report.h"
#include "replay/run/trace.h"

/* A time that is not known is NaN. */
struct timing {
    uint64_t ops; /* from the first, that were timed */
    size_t repeats;
    double ns_per_op, least, most; /* the median of the repeats, and their range */
    double kernel_ns_per_op;
    uint64_t page_faults; /* in one repeat */
    double latency_ns[AK_PERCENTILES];
    bool touches_pages;
    double run_ns;                       /* of the recorded program */
    double share_of_run, behind_fastest; /* its time, and that less the fastest's, over `run_ns` */
};

/* The range of the repeats over their median; NaN unless there are several. */
double timing_spread(const struct timing *timing);

/* A malloc that is not under test is checked on this many ops, unless more is asked for. */
enum { BRIEF_CHECK_OPS = 100000 };

struct run {
    const struct ak_allocator *allocator;
    uint64_t trim_every_ms; /* for its memory pass, as in struct ak_pass */
    const char *activity;   /* for the progress line; NULL for the pass's own */
    struct cli_outcome outcome;
    uint64_t checked_ops; /* from the first */
    bool is_lost;         /* a pass could not be run, which has been said */
    bool rss_known;
    struct replay memory; /* if `rss_known` */
    struct prediction prediction;
    struct timing timing;
};

struct run run_for(const struct trace *trace, const struct ak_allocator *allocator);

static inline bool run_goes_on(const struct run *run)
{
    return !run->is_lost && run->outcome.valid;
}

static inline bool run_is_partly_checked(const struct run *run)
{
    return run->checked_ops && run->checked_ops < run->outcome.survey->ops;
}

/* Any pass can fail, since each runs the allocator in another way. These functions record a failure
 * in the run. */
void run_pass(const struct trace *trace, struct run *run, const struct ak_pass *pass,
              struct ak_pass_result *result);
void run_check(const struct trace *trace, struct run *run);
void run_memory(const struct trace *trace, struct run *run);

/* Both of those, though a well-known malloc may be checked on the first ops only. */
void run_untimed(const struct trace *trace, struct run *run);

#endif
