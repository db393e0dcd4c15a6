/* The programs that were started during a recording and never joined it, known by the exec notes
 * that they did not remove. */
#ifndef RECORD_COLLECT_UNRECORDED_H
#define RECORD_COLLECT_UNRECORDED_H

#include "record/control.h"

enum { NAMED_PROGRAMS = 5 };

/* All zeros is an empty one. */
struct unrecorded {
    unsigned count;
    char paths[NAMED_PROGRAMS][NOTE_PATH_BYTES];
    uint64_t others; /* runs of programs beyond those */
};

/* Takes the notes of processes that have ended, or with `all` every note. True if any is left. */
bool unrecorded_gather(struct unrecorded *unrecorded, struct control *control, bool all);

/* Names each program, with the cause if its file shows one. */
void unrecorded_report(const struct unrecorded *unrecorded);

#endif
