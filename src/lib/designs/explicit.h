/* What the icsmm.h front end needs of an explicit heap, beyond the calls of every design. */
#ifndef AK_DESIGNS_EXPLICIT_H
#define AK_DESIGNS_EXPLICIT_H

#include "heap/list.h"
#include "heap/region.h"

struct ak_explicit {
    struct ak_heap heap;
    struct ak_region region;
    struct ak_fit_list list;
    size_t limit; /* in bytes; 0 if there is none */
    bool merges_upper;
    uint64_t size_field;           /* the low bits of a tag, with the allocated bit */
    uint64_t header_id, footer_id; /* in their places */
};

/* Adds pages as a free block, merged with the one at the end. Returns it, or NULL with ENOMEM. */
void *ak_explicit_extend(struct ak_explicit *self, size_t bytes);

/* What is wrong with the tags of the block here, or NULL. It reads nothing outside the heap. */
const char *ak_explicit_fault(const struct ak_explicit *self, const char *block);

#endif
