/* The programs that never joined a recording, known by the pending execs that they left. */
#ifndef RECORD_COLLECT_UNRECORDED_H
#define RECORD_COLLECT_UNRECORDED_H

#include "record/collect/warnings.h"
#include "record/protocol/control.h"

enum { NAMED_PROGRAMS = 5 };

/* A zeroed struct lists no program. */
struct unrecorded {
    unsigned count;
    char paths[NAMED_PROGRAMS][EXEC_PATH_BYTES];
    uint64_t others; /* runs of programs beyond those */
};

/* Takes the pending execs of processes that have ended, or `all` of them. True if any is left. */
bool unrecorded_gather(struct unrecorded *unrecorded, struct control *control, bool all);

/* Names each program, with the cause if its file shows one. */
void unrecorded_warn(const struct unrecorded *unrecorded, struct warnings *warnings);

#endif
