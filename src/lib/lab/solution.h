/* A compiled malloc-lab solution as a heap. A process can hold only one. */
#ifndef AK_LAB_SOLUTION_H
#define AK_LAB_SOLUTION_H

#include "heap/design.h"
#include "lab/rerun.h"

struct ak_lab_setup {
    const char *module;  /* from ak_lab_build */
    const char *options; /* empty, or a colon and the spec's options */
    bool checks_calloc;  /* that mm_calloc's bytes are zero */
    bool saves_globals;  /* for ak_lab_reset to restore */
    char *checker;       /* as for ak_lab_checkers_load */
    /* Called when the solution returns a payload that mdriver would refuse. It does not return. */
    void (*reject)(const struct ak_error *fault);
};

/* NULL if the solution cannot be run at all. */
struct ak_heap *ak_lab_load(const struct ak_lab_setup *setup, struct ak_error *error);

/* Calls mm_init. False if that reports a failure. */
bool ak_lab_start(struct ak_error *error);

/* What the course's driver does to the heap between runs. */
enum ak_lab_reset ak_lab_driver_reset(void);

/* Empties the heap for run number `run`. ak_lab_start follows. */
void ak_lab_reset(const struct ak_lab_rerun *rerun, uint32_t run, struct ak_lab_changes *changes);

#endif
