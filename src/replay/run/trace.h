/* A trace that is open for replay. */
#ifndef REPLAY_RUN_TRACE_H
#define REPLAY_RUN_TRACE_H

#include "replay/run/options.h"

struct trace {
    const struct cli_job *job;
    const struct options *options;
    const char *path;
    struct ak_input input;
    bool threads; /* they were asked for, and it has some */
};

/* Says what is wrong when it returns false. Close the trace's input after use. */
bool trace_open(struct trace *trace, const struct cli_job *job, const struct options *options,
                const char *path);

#endif
