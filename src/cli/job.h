/* What allocreplay and allocstat have in common: their options for choosing traces and allocators,
 * and the loop over the two. */
#ifndef CLI_JOB_H
#define CLI_JOB_H

#include "cli/paths.h"
#include "replay/input.h"

#include <getopt.h>

/* The exit statuses, in rising order of gravity; and a word for "do not exit yet". */
enum cli_status { CLI_GO_ON = -1, CLI_FINE, CLI_FAILED, CLI_BAD_INPUT };

struct cli_job {
    struct cli_list specs, traces;
    bool json, strict;
    char *worker; /* the path of the worker program */
};

/* A command's own options have codes from this one on. */
enum { CLI_OWN_OPTION = 1024 };

struct cli_command {
    const char *usage;            /* the help text before the common options */
    const char *more_help;        /* and after them */
    const struct option *options; /* its own, ending in zeros; or NULL */
    /* Says what is wrong when it returns false. */
    bool (*take_option)(void *state, int code, const char *argument);
    /* Runs one trace through one allocator. */
    enum cli_status (*run)(void *state, const struct cli_job *job, const struct ak_input *input,
                           const char *path, const char *spec);
    /* After the last run; may be NULL. */
    void (*finish)(void *state, const struct cli_job *job);
};

/* Parses the command line, runs every trace through every allocator, and returns the exit status.
 */
int cli_main(const struct cli_command *command, void *state, int argc, char **argv);

/* Reads the argument of `option`, a whole number from 1 up. Says what is wrong with any other. */
bool cli_take_count(const char *option, const char *argument, uint64_t *count);

/* Says that the allocator failed, and where. */
void cli_say_failure(const char *path, const char *spec, const struct ak_error *failure);

#endif
