/* Which functions are redirected to which hooks.
 *
 * Some hooks are not exported. Each of those is put in the place of a function that some module
 * defines, so a program finds just the names that it finds unrecorded. */
#ifndef RECORD_INJECT_PLAN_H
#define RECORD_INJECT_PLAN_H

#include "record/inject/loaded.h"

typedef void any_function(void);

struct hook {
    const char *name;          /* NULL at the end of a list */
    any_function *function;    /* NULL if the definition is only to be found */
    any_function **definition; /* gets what the hook is to call */
};

extern HIDDEN const struct hook libc_hooks[];      /* for the C library's heap */
extern HIDDEN const struct hook allocator_hooks[]; /* for other modules that define malloc */
extern HIDDEN const struct hook spare_hooks[];     /* for one of those whose malloc is hidden */
extern HIDDEN const struct hook spawn_hooks[];     /* for any module */

enum { MAX_REDIRECTS = 512, MAX_PLANNED_MODULES = 32 };

struct redirect {
    const char *name;
    const struct loaded *module; /* that has the definition; it is never unloaded */
    Elf64_Sym *symbol;
    uintptr_t definition, hook;
    bool
        is_exported; /* then the module's own references lead to the hook too, as with LD_PRELOAD */
};

struct plan {
    struct loaded modules[MAX_PLANNED_MODULES];
    unsigned module_count;
    struct redirect list[MAX_REDIRECTS];
    unsigned count;
};

extern HIDDEN struct plan plan;

/* Fills `plan`, unless that has been done. After process_prepare. If the program `is_running`, any
 * module after the C library may be one that dlclose can unload, and is left out. */
void plan_make(bool is_running);

#endif
