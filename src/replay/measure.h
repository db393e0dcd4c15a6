/* The passes that allocreplay makes for one trace and one allocator. */
#ifndef REPLAY_MEASURE_H
#define REPLAY_MEASURE_H

#include "cli/report.h"
#include "replay/options.h"

struct measures {
    struct cli_outcome outcome;
    uint64_t peak_rss_bytes; /* 0 if not known */
    double ns_per_op;        /* NaN if not known */
    uint64_t timed_ops;      /* the ops, from the first, that ns_per_op covers */
};

/* Checks, then measures memory, then time; stops where the allocator fails. The outcome's path,
 * spec and survey are already set. False if a pass could not be run. */
bool measure(const char *worker, const struct options *options, const struct ak_input *input,
             struct measures *measures, struct ak_error *error);

#endif
