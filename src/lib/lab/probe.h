/* What the compiler can tell of a solution and of the course's files beside it. */
#ifndef AK_LAB_PROBE_H
#define AK_LAB_PROBE_H

#include <stdbool.h>
#include <stdio.h>

struct ak_lab_probe {
    const char *home;   /* the solution's folder */
    const char *folder; /* for scratch files */
    /* Runs the compiler as for the solution, and with `words`, which end in NULL; in silence. */
    bool (*compile)(const void *state, const char *output, const char *const *words);
    const void *state;
};

/* ALIGNMENT as the course's headers give it, or else as `source` does; 0 if none does. */
int ak_lab_probe_alignment(const struct ak_lab_probe *probe, const char *source);

/* Whether the course's memlib.c zeroes the heap when it resets the break. */
bool ak_lab_probe_zeroing(const struct ak_lab_probe *probe);

/* Starts the file `path` as a copy of a source, for more C to follow. The compiler and the debugger
 * name the original. NULL on failure, with errno. */
FILE *ak_lab_extend_source(const char *original, const char *path);

#endif
