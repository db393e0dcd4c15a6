/* libunwind's interface for other processes, applied to this process. With the recorder's accessors
 * it never calls dl_iterate_phdr, whose lock the program may be holding, and makes no unchecked
 * load. A program's own use of libunwind is left as it is. */
#ifndef RECORD_INJECT_TABLES_H
#define RECORD_INJECT_TABLES_H

#include "record/inject/local.h"

#include <libunwind.h>

/* The symbol behind one of libunwind's macros. */
#define LIBUNWIND_SYMBOL(name) LIBUNWIND_QUOTE(name)
#define LIBUNWIND_QUOTE(name) #name

struct unwind {
    __typeof__(unw_init_remote) *init_remote;
    __typeof__(unw_step) *step;
    __typeof__(unw_get_reg) *get_reg;
    unw_addr_space_t space;
};

extern HIDDEN struct unwind unwind;

/* The last search for a table. It must be the first member of the accessors' argument. */
struct search {
    struct span module;
    bool has_table;
};

/* Fills `unwind`. `accessors` needs only those for memory and registers. */
bool tables_bind(void *library, unw_accessors_t accessors, unw_caching_policy_t caching);

/* False unless `address` is in the module that was searched. */
bool tables_read(const struct search *search, uintptr_t address, uintptr_t *word);

#endif
