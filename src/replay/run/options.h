/* allocreplay's own options. */
#ifndef REPLAY_RUN_OPTIONS_H
#define REPLAY_RUN_OPTIONS_H

#include "cli/job.h"

enum { MAX_REPEATS = 1000, MAX_JOBS = 256 };

/* A zeroed struct has the defaults. */
struct options {
    struct ak_pass check; /* the checking pass; its `threads` is --threads */
    uint64_t jobs, repeats;
    bool full_check, latency, verbose, tune;
    const char *shrink_to;
    bool debug;
    uint64_t debug_op; /* 0 for the one that fails */
};

#define OWN_LETTERS "j:f:t:lvV"
extern const struct option own_options[];
extern const char own_help[];

/* As in struct cli_command; `options` is a struct options. */
bool take_own_option(void *options, struct cli_job *job, int code, const char *argument);

#endif
