/* Changing what the loader has bound a module's references to. */
#ifndef RECORD_INJECT_RELOCATIONS_H
#define RECORD_INJECT_RELOCATIONS_H

#include "record/inject/loaded.h"

/* Returns the address that a reference to `name` is to have in place of `target`, or `target`. */
typedef uintptr_t rebinder(const struct loaded *module, const char *name, uintptr_t target);

/* Offers each GOT entry and data pointer that refers to a symbol. An entry that is bound lazily,
 * and not yet, has a target in the module itself. False if one could not be written. */
bool relocations_rebind(const struct loaded *module, rebinder *rebind);

/* Offers the loader's own pointers to malloc, calloc, realloc and free. It looks them up once and
 * keeps them in its RELRO segment, where no relocation names them. */
bool relocations_rebind_loader(const struct loaded *loader, rebinder *rebind);

#endif
