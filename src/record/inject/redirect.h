/* Hooks that this library does not export. Each is put in the place of a function that some module
 * defines, so a program finds just the names that it finds unrecorded. */
#ifndef RECORD_INJECT_REDIRECT_H
#define RECORD_INJECT_REDIRECT_H

#include "record/inject/local.h"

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

/* Puts the hooks in place, unless they are. After process_prepare. */
void redirect_start(void);

#endif
