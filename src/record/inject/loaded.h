/* A module as the loader has mapped it: its dynamic symbols, and writing to its read-only parts. */
#ifndef RECORD_INJECT_LOADED_H
#define RECORD_INJECT_LOADED_H

#include "record/inject/local.h"

#include <link.h>

struct loaded {
    const char *path;
    uintptr_t bias; /* an address in memory less the same in the file */
    struct span span;
    const Elf64_Phdr *segments;
    unsigned segment_count;
    const Elf64_Dyn *dynamic;
    Elf64_Sym *symbols;
    const char *names;
    const Elf64_Half *versions;
    const uint32_t *gnu_hash, *sysv_hash;
};

/* Calls `visit` for each module that has dynamic symbols, in the order of loading, with the
 * loader's list locked. */
void loaded_each(void (*visit)(const struct loaded *, void *), void *state);

/* The value of an entry of the dynamic section, as a number or as an address. 0 if it has none. */
uint64_t loaded_number(const struct loaded *module, int64_t tag);
void *loaded_table(const struct loaded *module, int64_t tag);

/* The default version of a function that the module defines, or NULL. */
Elf64_Sym *loaded_function(const struct loaded *module, const char *name);

/* The definition that the loader would bind `name` to, if it passed over all modules up to the one
 * that holds the address `after` (0 for none). It may be an indirect function. NULL if there is
 * none. Unlike dlsym, this can be called while the loader's list is locked, and never gives the
 * PLT entry that stands for a function in a program that is not position-independent. */
Elf64_Sym *loaded_find(const char *name, uintptr_t after, struct loaded *module);

/* The module's RELRO segment, or an empty span. */
struct span loaded_relro(const struct loaded *module);

static inline uintptr_t loaded_address(const struct loaded *module, const Elf64_Sym *symbol)
{
    return module->bias + symbol->st_value;
}

/* Makes the part of the module that holds `place` writable, or puts it back as the loader left it.
 * False if the system refuses. */
bool loaded_set_writable(const struct loaded *module, const void *place, bool is_writable);

#endif
