/* Scratch files, which go when they are closed. */
#ifndef AK_BASE_SCRATCH_H
#define AK_BASE_SCRATCH_H

#include "base/error.h"

/* A new file with no name, in TMPDIR or /var/tmp, for a copy of a trace; -1 on failure. */
int ak_open_scratch_file(struct ak_error *error);

#endif
