/* allocrec's command line. */
#ifndef RECORD_LAUNCH_OPTIONS_H
#define RECORD_LAUNCH_OPTIONS_H

#include <stdbool.h>
#include <stdint.h>
#include <sys/types.h>

/* The exit codes of env(1). */
enum { EXIT_RECORDER_FAILED = 125, EXIT_CANNOT_RUN = 126, EXIT_NOT_FOUND = 127 };

#define DEFAULT_OUTPUT "trace.rep"

struct options {
    const char *output;
    unsigned depth;      /* 0 for no stacks */
    uint64_t keep_bytes; /* 0 to keep all */
    bool follows_children;
    bool uses_debuginfod;
    bool is_quiet;
    const char *duration; /* as it was given; NULL for no limit */
    uint64_t duration_ms;
    pid_t pid; /* to attach to, or 0 */
    bool ignores_seccomp;
    char **command; /* ends in NULL, and is empty with a pid */
};

/* False if there is nothing to record; it has then printed why, or what was asked for, and set the
 * exit status. */
bool options_parse(struct options *options, int argc, char **argv, int *status);

#endif
