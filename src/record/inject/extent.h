/* The addresses that a loaded module takes. */
#ifndef RECORD_INJECT_EXTENT_H
#define RECORD_INJECT_EXTENT_H

#include "record/inject/local.h"

#include <dlfcn.h>

/* From the first page of the module's lowest segment to the end of its highest. Takes no lock. */
struct span extent_of(const struct dl_find_object *module);

#endif
