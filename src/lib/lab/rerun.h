/* Running a trace again in the same process, as a course's driver does: the heap is emptied and
 * mm_init is called again, but the solution's variables keep their values. */
#ifndef AK_LAB_RERUN_H
#define AK_LAB_RERUN_H

#include <stdint.h>

/* What an emptied heap holds; in the order of the words of the option `reset`. */
enum ak_lab_reset {
    AK_LAB_RESET_AUTO,
    AK_LAB_RESET_OFF, /* there is no second run */
    AK_LAB_RESET_ZERO,
    AK_LAB_RESET_KEEP,
    AK_LAB_RESET_JUNK, /* the old bytes in the second run, and junk in a third */
};

enum { AK_LAB_JUNK_RUN = 2, AK_LAB_MAX_GLOBALS = 32 };

struct ak_lab_name {
    char text[64];
};

/* A zeroed struct asks for one run. */
struct ak_lab_rerun {
    uint32_t last_run; /* runs count from 0 */
    uint32_t reset;    /* an enum ak_lab_reset */
    /* For experiments: each run starts with the variables' first values, but for the spared one. */
    uint32_t restores_globals;
    struct ak_lab_name spared;
};

/* The variables that had to be restored; as many as fit. */
struct ak_lab_changes {
    uint32_t count;
    struct ak_lab_name names[AK_LAB_MAX_GLOBALS];
};

#endif
