/* A thread's cache: a bounded stack of free objects for each bin, and a shelf for larger
 * blocks. They may be from any arena. In an open cache,
 *
 *   length of the list + room = ak_cache_limit(bin)
 *
 * Only its own thread uses a cache. */
#ifndef AK_DESIGNS_HYBRID_CACHE_H
#define AK_DESIGNS_HYBRID_CACHE_H

#include "designs/hybrid/shelf.h"
#include "designs/hybrid/slabs.h"

enum {
    AK_TAGGED_CACHE_BYTES = 8 << 10, /* in one list */
    AK_REFILL_OBJECTS = 16,
    AK_FREES_PER_LOOK = 64, /* at the clock */
};

/* A zeroed cache is closed: its lists are empty and have no room, so every pop and push fails. */
struct ak_cache {
    struct ak_free_object *heads[AK_BINS];
    int16_t room[AK_BINS]; /* how many more each list may take */
    struct ak_shelf shelf;
    int frees_until_look;
    struct ak_hybrid *owner; /* NULL while it is closed */
    struct ak_arena *arena;  /* the thread's own; NULL while it is closed */
    struct ak_arena *lender; /* another that had memory to spare, or NULL */
    size_t next_lender;      /* where the search for one goes on */
};

/* A list of objects can take a whole slab's, on top of a refill that had nearly enough. */
static inline int16_t ak_cache_limit(size_t bin)
{
    if (!ak_is_slab_bin(bin))
        return (int16_t)ak_min(AK_TAGGED_CACHE_BYTES / (uint32_t)(bin * 8), 2 * AK_REFILL_OBJECTS);
    return (int16_t)(bin && bin < AK_SLAB_BINS ? ak_slab_capacity(bin) + 2 * AK_REFILL_OBJECTS : 0);
}

/* Takes an object for a request of any size; NULL if the cache has none. */
static AK_ALWAYS_INLINE void *ak_cache_pop(const struct ak_hybrid *self, struct ak_cache *cache,
                                           size_t size)
{
    struct ak_free_object *object;
    size_t bin;

    if (ak_unlikely(size > AK_LARGEST_CACHED))
        return ak_shelf_take(&cache->shelf, size);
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
    if (ak_unlikely(bin >= AK_BINS))
        return cache->owner && ak_shelf_put(self, &cache->shelf, payload, bin);
    if (ak_unlikely(cache->room[bin] <= 0))
        return false;
    *(struct ak_free_object *)payload =
        (struct ak_free_object){cache->heads[bin], ak_key_for(self, payload)};
    cache->heads[bin] = payload;
    cache->room[bin]--;
    return true;
}

/* The fast path of a free. False if the slow one is needed, or it is time to look at the clock. */
static AK_ALWAYS_INLINE bool ak_cache_free(const struct ak_hybrid *self, struct ak_cache *cache,
                                           void *payload, size_t bin)
{
    return ak_likely(bin && !ak_has_key(self, payload) && --cache->frees_until_look >= 0) &&
           ak_cache_push(self, cache, payload, bin);
}

/* The rest need the lock of `arena`. They free its objects, and send others' to their inboxes. */

/* Gives back a list of one bin's objects, which have their keys. */
void ak_give_back(struct ak_hybrid *self, struct ak_arena *arena, size_t bin,
                  struct ak_free_object *objects);

/* Gives back the older part of a list that is full. */
void ak_cache_make_room(struct ak_cache *cache, struct ak_arena *arena, size_t bin);

/* Gives back every object in the cache. */
void ak_cache_flush(struct ak_cache *cache, struct ak_arena *arena);

#endif
