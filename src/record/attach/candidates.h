/* The threads of a process that are worth stopping. */
#ifndef RECORD_ATTACH_CANDIDATES_H
#define RECORD_ATTACH_CANDIDATES_H

#include <stddef.h>
#include <sys/types.h>

enum { MAX_CANDIDATES = 64 };

struct candidates {
    pid_t threads[MAX_CANDIDATES]; /* the likeliest first */
    size_t count;
    const char *hazard; /* where the process is, if that leaves none */
};

void candidates_list(struct candidates *candidates, pid_t process);

#endif
