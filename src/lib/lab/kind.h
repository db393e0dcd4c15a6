/* What kind of allocator a compiled C file is, going by its symbols. */
#ifndef AK_LAB_KIND_H
#define AK_LAB_KIND_H

#include <stdbool.h>
#include <stddef.h>

/* For the end of a message about a file that is of no kind that can be run. */
#define AK_LAB_SEE_ADAPTER "for another interface, see the adapter in docs/testing-allocators.md"
#define AK_LAB_NAME_SOURCES "name a further source file as in -a mm.c:with=FILE.c"

struct ak_lab_kind {
    bool is_malloc;     /* it defines malloc and free, and is no solution */
    bool needs_aliases; /* it is a solution that defines malloc in place of mm_malloc */
    bool maps_pages;    /* it calls mem_map */
    bool is_classic;    /* as far as is known, it has int mm_init(void) and grows with mem_sbrk */
    /* NULL, or the call by which a solution gets all its memory from outside our memlib.h. */
    const char *foreign_memory;
};

/* `module` is the bytes of a shared library of either width. */
struct ak_lab_kind ak_lab_kind_of(const char *module, size_t size);

#endif
