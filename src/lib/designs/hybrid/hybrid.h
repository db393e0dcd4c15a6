/* The hybrid allocator's calls, with their fast paths inline. allockit(7) gives the reasons.
 *
 *   thread cache    a short list for each small size; used without a lock (cache.h)
 *   slabs           pages of one popular small size; each is a block of the arena (slabs.h)
 *   arena           everything else, with boundary tags (arena.h)
 *   mmapped         large blocks, each in a mapping of its own (heap/mmapped.h)
 *
 * Each of the first three calls only those below it. */
#ifndef AK_DESIGNS_HYBRID_HYBRID_H
#define AK_DESIGNS_HYBRID_HYBRID_H

#include "designs/hybrid/cache.h"

/* `self` starts zeroed. Call ak_hybrid_release even if this fails. */
bool ak_hybrid_init(struct ak_hybrid *self);
void ak_hybrid_release(struct ak_hybrid *self);

/* Flushes the cache under its heap's lock, and closes it. A closed cache is left as it is. */
void ak_hybrid_close_cache(struct ak_cache *cache);

/* The slow paths. Sizes are 1 to AK_MAX_REQUEST, and errors are as in allockit/heap.h. */
void *ak_hybrid_alloc_slowly(struct ak_hybrid *self, struct ak_cache *cache, size_t size);
bool ak_hybrid_free_slowly(struct ak_hybrid *self, struct ak_cache *cache, void *payload);
void *ak_hybrid_alloc_aligned(struct ak_hybrid *self, struct ak_cache *cache, size_t alignment,
                              size_t size);
void *ak_hybrid_alloc_zeroed(struct ak_hybrid *self, struct ak_cache *cache, size_t size);
void *ak_hybrid_resize(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t size);
struct ak_footprint ak_hybrid_footprint(const struct ak_hybrid *self, const void *payload);

static AK_ALWAYS_INLINE void *ak_hybrid_alloc(struct ak_hybrid *self, struct ak_cache *cache,
                                              size_t size)
{
    void *payload = ak_cache_pop(self, cache, size);

    return ak_likely(payload) ? payload : ak_hybrid_alloc_slowly(self, cache, size);
}

static AK_ALWAYS_INLINE bool ak_hybrid_free(struct ak_hybrid *self, struct ak_cache *cache,
                                            void *payload)
{
    return ak_cache_push(self, cache, payload, ak_bin_of(self, payload)) ||
           ak_hybrid_free_slowly(self, cache, payload);
}

#endif
