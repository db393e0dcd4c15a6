/* A trace that is open for replay. */
#ifndef REPLAY_RUN_TRACE_H
#define REPLAY_RUN_TRACE_H

#include "predict/predict.h"
#include "replay/run/options.h"

struct trace {
    const struct cli_job *job;
    const struct options *options;
    const char *path;
    struct ak_input input;
    struct predictor *predictor; /* NULL with --gdb or --shrink */
    uint64_t jobs;               /* untimed passes that run at once */
    bool threads;                /* they were asked for, and it has some */
};

/* Says what is wrong when it returns false. */
bool trace_open(struct trace *trace, const struct cli_job *job, const struct options *options,
                const char *path);

void trace_close(struct trace *trace);

#endif
