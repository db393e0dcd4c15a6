/* A compiled malloc-lab solution as a heap. A process can hold only one. */
#ifndef AK_LAB_SOLUTION_H
#define AK_LAB_SOLUTION_H

#include "heap/design.h"

struct ak_lab_setup {
    const char *module;  /* from ak_lab_build */
    const char *options; /* empty, or a colon and the spec's options */
    bool checks_calloc;  /* that mm_calloc's bytes are zero */
    /* Called when the solution returns a payload that mdriver would refuse. It does not return. */
    void (*reject)(const struct ak_error *fault);
};

/* NULL if the solution cannot be run at all. */
struct ak_heap *ak_lab_load(const struct ak_lab_setup *setup, struct ak_error *error);

/* Calls mm_init. False if that reports a failure. */
bool ak_lab_start(struct ak_error *error);

#endif
