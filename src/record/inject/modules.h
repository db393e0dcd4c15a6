/* The loaded files that stacks pass through. The collector hears of each before the first
 * stack that needs it, and again when it is unloaded. */
#ifndef RECORD_INJECT_MODULES_H
#define RECORD_INJECT_MODULES_H

#include "record/inject/local.h"

#include <dlfcn.h>

struct module {
    const void *_Atomic link_map; /* NULL in a free entry; set last, in case of a fork */
    struct span span;
};

/* The reported module that has this link_map, or NULL. Takes no lock. */
struct module *modules_find(const void *link_map);

/* Whether the module has been reported. Takes no lock. */
bool modules_include(const struct dl_find_object *module);

/* Reports the module unless it is known. Under the process's lock. */
void modules_report(const struct dl_find_object *module);

/* Reports what the parent knew at the fork. Under the process's lock. */
void modules_report_inherited(void);

/* Forgets them all, for a new recording. Under the process's lock. */
void modules_forget(void);

/* Reports that the module is gone, and forgets it. Under the process's lock. */
void modules_report_unload(struct module *module);

#endif
