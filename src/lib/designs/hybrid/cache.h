/* The bounds of a thread's cache, and the way out of it. For each bin of an open cache,
 *
 *   length of the list + room = ak_cache_limit(bin)
 *
 * The caller holds the lock. */
#ifndef AK_DESIGNS_HYBRID_CACHE_H
#define AK_DESIGNS_HYBRID_CACHE_H

#include "designs/hybrid/slabs.h"

enum {
    AK_TAGGED_CACHE_BYTES = 8 << 10, /* in one list */
    AK_REFILL_OBJECTS = 16,
};

static inline bool ak_is_slab_bin(size_t bin)
{
    return bin % 2 == 0;
}

/* A list of objects can take a whole slab's, on top of a refill that had nearly enough. */
static inline int16_t ak_cache_limit(size_t bin)
{
    if (!ak_is_slab_bin(bin))
        return (int16_t)ak_min(AK_TAGGED_CACHE_BYTES / (bin * 8), 2 * AK_REFILL_OBJECTS);
    return (int16_t)(bin && bin < AK_SLAB_BINS ? ak_slab_capacity(bin) + 2 * AK_REFILL_OBJECTS : 0);
}

/* Returns a list of one bin's objects, with their keys, to their slabs or to the arena. */
static inline void ak_give_back(struct ak_hybrid *self, size_t bin, struct ak_spare *objects)
{
    if (ak_is_slab_bin(bin)) {
        ak_slabs_return(self, bin, objects);
        return;
    }
    /* Merging reads the neighbours' tags, and these misses can overlap. */
    for (const struct ak_spare *object = objects; object; object = object->next)
        __builtin_prefetch((const char *)object + bin * 8, 1);
    for (struct ak_spare *object = objects, *next; object; object = next) {
        next = object->next;
        ak_arena_free(&self->arena, (char *)object - AK_TAG);
    }
}

/* Gives back the older part of a list that is full. */
void ak_cache_make_room(struct ak_cache *cache, size_t bin);

/* Gives back all that it holds. */
void ak_cache_flush(struct ak_cache *cache);

#endif
