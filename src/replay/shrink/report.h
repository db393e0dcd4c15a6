/* What --shrink prints. */
#ifndef REPLAY_SHRINK_REPORT_H
#define REPLAY_SHRINK_REPORT_H

#include "replay/run/run.h"
#include "replay/shrink/search.h"

struct shrunk {
    const struct search *search;
    bool is_minimal; /* every edit was tried on the result */
    bool is_flaky;
    double seconds;
};

/* `run` is the check of the whole trace, and `shrunk` is NULL if nothing was written. Says what is
 * wrong when it returns false. */
bool shrink_report(const struct trace *trace, const struct run *run, const struct shrunk *shrunk);

#endif
