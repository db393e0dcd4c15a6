/* The programs whose heap a recording misses: those that never joined it, known by the pending
 * execs that they did not remove, and those that joined but do not get their memory from its
 * malloc. */
#ifndef RECORD_COLLECT_UNRECORDED_H
#define RECORD_COLLECT_UNRECORDED_H

#include "record/protocol/control.h"

enum { NAMED_PROGRAMS = 5 };

struct image;

struct hidden_heap {
    char path[EXEC_PATH_BYTES];
    const char *cause;        /* if its file shows one */
    uint64_t used, asked_for; /* bytes */
};

/* A zeroed struct lists no program. */
struct unrecorded {
    unsigned count;
    char paths[NAMED_PROGRAMS][EXEC_PATH_BYTES];
    uint64_t others; /* runs of programs beyond those */
    unsigned hidden_count;
    struct hidden_heap hidden[NAMED_PROGRAMS];
};

/* Takes the pending execs of processes that have ended, or `all` of them. True if any is left. */
bool unrecorded_gather(struct unrecorded *unrecorded, struct control *control, bool all);

/* Lists a finished image if its memory did not pass through the recorder. */
void unrecorded_check_heap(struct unrecorded *unrecorded, const struct image *image);

/* Names each program, with the cause if its file shows one. */
void unrecorded_report(const struct unrecorded *unrecorded);

#endif
