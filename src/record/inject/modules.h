/* The loaded files that stacks have passed through. The collector hears of each before the first
 * stack that needs it, and again when it is unloaded. */
#ifndef RECORD_INJECT_MODULES_H
#define RECORD_INJECT_MODULES_H

#include "record/inject/local.h"

#include <dlfcn.h>

/* Whether the module has been reported. Takes no lock. */
bool modules_include(const struct dl_find_object *module);

/* Reports the module unless it is known. Under the process's lock. */
void modules_report(const struct dl_find_object *module);

/* Reports what the parent knew at the fork. Under the process's lock. */
void modules_report_inherited(void);

/* For each block that the loader frees: if it is a module's link_map, the module is gone. A hook on
 * dlclose would miss the C library's own unloads, and one on dlopen would change its search path.
 */
void modules_notice_free(const void *block);

#endif
