/* Slabs: pages of objects of one size, which have no headers.
 *
 * Each is a used block of the arena whose payload is one page, less the next block's header:
 *
 *   | header | object | object | ... | unused |
 *            ^ on a page
 *
 *   a slab is on its bin's list if and only if it has free objects
 *   not all of a slab's objects are free
 *
 * The caller holds the lock. */
#ifndef AK_DESIGNS_HYBRID_SLABS_H
#define AK_DESIGNS_HYBRID_SLABS_H

#include "designs/hybrid/state.h"

static inline size_t ak_slab_capacity(size_t bin)
{
    return (uint32_t)(AK_PAGE - AK_TAG) / (uint32_t)(bin * 8);
}

static inline char *ak_page_start(const struct ak_hybrid *self, const struct ak_page *page)
{
    return self->base + (size_t)(page - self->pages) * AK_PAGE;
}

/* A list of free objects that were taken out of their slabs. */
struct ak_object_list {
    struct ak_free_object *head;
    size_t count;
};

/* Makes a slab of the block, and takes all of its objects. */
struct ak_object_list ak_slab_make(struct ak_hybrid *self, char *block, size_t bin);

/* Takes all free objects of some slabs, until it has `wanted` or there are no more. */
struct ak_object_list ak_slabs_take(struct ak_hybrid *self, size_t bin, size_t wanted);

/* Takes back a list of objects with their keys. A slab that is then empty goes back to the arena.
 */
void ak_slabs_return(struct ak_hybrid *self, size_t bin, struct ak_free_object *objects);

#endif
