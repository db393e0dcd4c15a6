/* What allocreplay and allocstat have in common: their options for choosing traces and allocators,
 * and their exit statuses. */
#ifndef AK_CLI_JOB_H
#define AK_CLI_JOB_H

#include "cli/allocators.h"
#include "cli/paths.h"
#include "cli/preview.h"

#include <getopt.h>

/* The exit statuses, from best to worst. CLI_GO_ON means "do not exit yet". */
enum cli_status { CLI_GO_ON = -1, CLI_FINE, CLI_FAILED, CLI_BAD_INPUT };

static inline enum cli_status cli_graver(enum cli_status a, enum cli_status b)
{
    return a > b ? a : b;
}

struct cli_job {
    struct cli_allocators allocators;
    struct cli_list traces;
    struct cli_preview *previews;
    bool json, strict;
    bool names_allocators; /* with -a */
    struct ak_launch launch;

    /* While the options are read: */
    struct cli_list arguments; /* TRACE and DIR */
    bool finds_allocators;     /* the command does, so there is no default */
    bool adds_system;          /* to the allocators named, or to the default */
};

static inline unsigned cli_read_flags(const struct cli_job *job)
{
    return job->strict ? AK_READ_STRICT : 0;
}

/* A command's own long options have codes from this one on. */
enum { CLI_OWN_OPTION = 1024 };

struct cli_command {
    const char *usage;            /* the help text before the common options */
    const char *more_help;        /* and after them */
    const char *short_options;    /* its own, for getopt */
    const struct option *options; /* its own, ending in zeros */
    bool knows_recorded;          /* -a recorded, which becomes an allocator with that spec */
    /* Says what is wrong when it returns false. */
    bool (*take_option)(void *state, struct cli_job *job, int code, const char *argument);
    enum cli_status (*run)(void *state, const struct cli_job *job);
};

#define CLI_RECORDED "recorded"

/* Parses the command line, runs the command, and returns the exit status. */
int cli_main(const struct cli_command *command, void *state, int argc, char **argv);

/* Reads the argument of `option`, a whole number from 1 to `most`. Says what is wrong with any
 * other. */
bool cli_take_count(const char *option, const char *argument, uint64_t most, uint64_t *count);

/* Says that the allocator failed, and where. */
void cli_say_failure(const char *path, const char *allocator, const struct ak_error *failure);

#endif
