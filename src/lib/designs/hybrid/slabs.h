/* Slabs: pages of objects of one size, which have no headers.
 *
 * Each is a used block of an arena whose payload is one page, less the next block's header:
 *
 *   | header | object | object | ... | unused |
 *            ^ on a page
 *
 *   a slab is on its bin's list if and only if it has free objects
 *   not all of a slab's objects are free
 *
 * The caller holds the arena's lock. */
#ifndef AK_DESIGNS_HYBRID_SLABS_H
#define AK_DESIGNS_HYBRID_SLABS_H

#include "designs/hybrid/state.h"

/* A list of free objects that were taken out of their slabs. */
struct ak_object_list {
    struct ak_free_object *head;
    size_t count;
};

/* The list of the free objects in the slab that holds `address`. */
static inline struct ak_free_object *ak_slab_objects(const struct ak_slab *slab,
                                                     const void *address)
{
    const char *page = (const char *)address - (uintptr_t)address % AK_PAGE;

    return slab->free_count ? (struct ak_free_object *)(page + slab->first) : NULL;
}

/* Makes a slab of the block, and takes all of its objects. */
struct ak_object_list ak_slab_make(const struct ak_hybrid *self, struct ak_arena *arena,
                                   char *block, size_t bin);

/* Takes all free objects of some slabs, until it has `wanted` or there are no more. */
struct ak_object_list ak_slabs_take(struct ak_arena *arena, size_t bin, size_t wanted);

/* The slow paths of ak_slab_return. */
void ak_slab_list(struct ak_arena *arena, char *page, size_t bin);
void ak_slab_dissolve(struct ak_arena *arena, char *page, size_t bin);

/* Takes back an object with its key. A slab that is then empty becomes a hole. */
static AK_ALWAYS_INLINE void ak_slab_return(const struct ak_hybrid *self, struct ak_arena *arena,
                                            struct ak_slab *slab, struct ak_free_object *object,
                                            size_t bin)
{
    size_t offset = (uintptr_t)object % AK_PAGE;

    object->next = ak_slab_objects(slab, object);
    slab->first = (uint16_t)offset;
    if (!slab->free_count++)
        ak_slab_list(arena, (char *)object - offset, bin);
    else if (slab->free_count == self->shapes[bin].capacity)
        ak_slab_dissolve(arena, (char *)object - offset, bin);
}

#endif
