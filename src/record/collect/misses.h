/* Finding what the trace of a process image misses. */
#ifndef RECORD_COLLECT_MISSES_H
#define RECORD_COLLECT_MISSES_H

#include "record/collect/image.h"

/* Adds a warning to a finished image's output for each thing that its trace misses. */
void misses_warn(struct image *image);

/* The same for an image that is still being recorded, without counts. */
void misses_warn_early(struct image *image);

/* Adds the warning for an EVENT_UNSEEN, while the process `proc_id` waits. */
void misses_warn_of_unseen(struct warnings *warnings, uint64_t reason, pid_t proc_id,
                           uint64_t address);

/* Whether a warning of this kind is only a count of calls that were left out of a valid trace. */
bool misses_is_minor(const char *kind);

#endif
