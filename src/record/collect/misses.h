/* Finding what the trace of a process image misses. */
#ifndef RECORD_COLLECT_MISSES_H
#define RECORD_COLLECT_MISSES_H

#include "record/collect/image.h"

/* Adds a warning to a finished image's output for each thing that its trace misses. */
void misses_warn(struct image *image);

/* Whether a warning of this kind is only a count of calls that were left out of a valid trace. */
bool misses_is_minor(const char *kind);

#endif
