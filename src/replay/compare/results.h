/* The figures of all runs, kept for the table and the verdict. */
#ifndef REPLAY_COMPARE_RESULTS_H
#define REPLAY_COMPARE_RESULTS_H

#include "replay/run/run.h"

/* A figure that is not known is NaN. */
enum figure {
    OPS,
    PEAK_LIVE,
    PEAK_HEAP,
    UTILIZATION,
    PEAK_RSS,
    PROGRAM_RSS,
    END_RSS,
    NS_PER_OP,
    SPREAD,
    KERNEL_NS,
    FIRST_LATENCY,
    FASTEST_NS = FIRST_LATENCY + AK_PERCENTILES,
    SLOWEST_NS,
    FIGURES
};

struct row {
    const char *path, *allocator;
    size_t traces, valid; /* that it stands for */
    struct ak_lab_terms terms;
    bool is_partly_checked, is_partly_timed;
    double run_ns; /* of the recorded program; NaN if it is not known */
    double figures[FIGURES];
    bool is_doubtful[FIGURES];
    char doubt[DOUBT_BYTES]; /* why PROGRAM_RSS is; empty in a total */
};

struct results {
    size_t width; /* the number of allocators */
    size_t traces;
    struct row *rows; /* trace by trace; the caller frees them */
};

/* Takes one trace's runs. Says so, and returns false, if memory ran out. */
bool results_add(struct results *results, const struct run *runs);

/* One allocator over all traces: sums of ops and bytes, the mean utilization as mdriver has it, and
 * times weighted by ops. A figure that one trace lacks, the total lacks too. */
struct row results_total(const struct results *results, size_t allocator);

#endif
