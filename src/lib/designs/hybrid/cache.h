/* A thread's cache: a bounded stack of free objects for each bin. In an open cache,
 *
 *   length of the list + room = ak_cache_limit(bin)
 *
 * Only its own thread uses a cache. Whatever gives objects back to the heap needs the lock. */
#ifndef AK_DESIGNS_HYBRID_CACHE_H
#define AK_DESIGNS_HYBRID_CACHE_H

#include "designs/hybrid/slabs.h"

enum {
    AK_TAGGED_CACHE_BYTES = 8 << 10, /* in one list */
    AK_REFILL_OBJECTS = 16,
};

/* A zeroed cache is closed: its lists are empty and have no room, so every pop and push fails. */
struct ak_cache {
    struct ak_free_object *heads[AK_BINS];
    int16_t room[AK_BINS]; /* how many more each list may take */
    struct ak_hybrid *owner;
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

/* Makes a closed cache ready to hold objects of `owner`. */
void ak_cache_open(struct ak_cache *cache, struct ak_hybrid *owner);

/* Takes an object for a request of any size; NULL if the cache has none. */
static AK_ALWAYS_INLINE void *ak_cache_pop(const struct ak_hybrid *self, struct ak_cache *cache,
                                           size_t size)
{
    struct ak_free_object *object;
    size_t bin;

    if (ak_unlikely(size > AK_LARGEST_CACHED))
        return NULL;
    bin = ak_bin_for(self, size);
    object = cache->heads[bin];
    if (ak_likely(object)) {
        cache->heads[bin] = object->next;
        __builtin_prefetch(object->next, 1);
        cache->room[bin]++;
        object->key = 0;
    }
    return object;
}

/* False if the cache has no room for the object. Bin 0 never has any. */
static AK_ALWAYS_INLINE bool ak_cache_push(const struct ak_hybrid *self, struct ak_cache *cache,
                                           void *payload, size_t bin)
{
    if (ak_unlikely(bin >= AK_BINS || cache->room[bin] <= 0))
        return false;
    *(struct ak_free_object *)payload =
        (struct ak_free_object){cache->heads[bin], ak_key_for(self, payload)};
    cache->heads[bin] = payload;
    cache->room[bin]--;
    return true;
}

/* Returns a list of one bin's objects, with their keys, to their slabs or to the arena. */
static inline void ak_give_back(struct ak_hybrid *self, size_t bin, struct ak_free_object *objects)
{
    if (ak_is_slab_bin(bin)) {
        ak_slabs_return(self, bin, objects);
        return;
    }
    /* Merging reads the neighbours' tags, and these misses can overlap. */
    for (const struct ak_free_object *object = objects; object; object = object->next)
        __builtin_prefetch((const char *)object + bin * 8, 1);
    for (struct ak_free_object *object = objects, *next; object; object = next) {
        next = object->next;
        ak_arena_free(&self->arena, (char *)object - AK_TAG);
    }
}

/* Gives back the older part of a list that is full. */
void ak_cache_make_room(struct ak_cache *cache, size_t bin);

/* Gives every object in the cache back to the heap. */
void ak_cache_flush(struct ak_cache *cache);

#endif
