/* The hybrid allocator's calls, with their fast paths inline. allockit(7) gives the reasons.
 *
 *   cache     a thread's short list for each small size; used without a lock (cache.h)
 *   inbox     takes blocks back to their arena from other threads, without a lock (inbox.h)
 *   slabs     pages of one popular small size; each is a block of an arena (slabs.h)
 *   arena     a thread's own heap with boundary tags, and a lock (arena.h, segments.h)
 *   mapped    large blocks, each in a mapping of its own (mapped.h)
 *
 * A thread waits for a lock only while it holds none, so locks have no order. */
#ifndef AK_DESIGNS_HYBRID_HYBRID_H
#define AK_DESIGNS_HYBRID_HYBRID_H

#include "designs/hybrid/cache.h"

enum { AK_LEAST_MMAP_THRESHOLD = 128 << 10, AK_MOST_MMAP_THRESHOLD = 32 << 20 };

/* In life.c. `self` starts zeroed. Call ak_hybrid_release even if ak_hybrid_init fails. */
bool ak_hybrid_init(struct ak_hybrid *self);
void ak_hybrid_release(struct ak_hybrid *self);

/* Opens a closed cache, and gives it an arena that no other thread has, while there are any. */
void ak_hybrid_open_cache(struct ak_hybrid *self, struct ak_cache *cache);

/* Flushes the cache, and leaves its arena to the next thread. A closed cache is left as it is. */
void ak_hybrid_close_cache(struct ak_cache *cache);

/* Around a fork: takes every lock, but this thread can still allocate. */
void ak_hybrid_hold(struct ak_hybrid *self);
void ak_hybrid_resume(struct ak_hybrid *self);

/* In alloc.c. Sizes are 1 to AK_MAX_REQUEST, and errors are as in allockit/heap.h. */
void *ak_hybrid_alloc_slowly(struct ak_hybrid *self, struct ak_cache *cache, size_t size);
void *ak_hybrid_alloc_aligned(struct ak_hybrid *self, struct ak_cache *cache, size_t alignment,
                              size_t size);
void *ak_hybrid_alloc_zeroed(struct ak_hybrid *self, struct ak_cache *cache, size_t size);

/* New pages are about to be mapped, so those that the thread's arena does not need go first. */
void ak_hybrid_prepare_to_map(struct ak_hybrid *self, struct ak_cache *cache);

/* In free.c. `bin` is the payload's, by ak_bin_of. */
bool ak_hybrid_free_slowly(struct ak_hybrid *self, struct ak_cache *cache, void *payload,
                           size_t bin);
void *ak_hybrid_resize(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t size);
struct ak_footprint ak_hybrid_footprint(const struct ak_hybrid *self, const void *payload);

static inline struct ak_arena *ak_own_arena(const struct ak_hybrid *self,
                                            const struct ak_cache *cache)
{
    return ak_likely(cache->arena) ? cache->arena : self->arenas[0];
}

static AK_ALWAYS_INLINE void *ak_hybrid_alloc(struct ak_hybrid *self, struct ak_cache *cache,
                                              size_t size)
{
    void *payload = ak_cache_pop(self, cache, size);

    return ak_likely(payload) ? payload : ak_hybrid_alloc_slowly(self, cache, size);
}

static AK_ALWAYS_INLINE bool ak_hybrid_free(struct ak_hybrid *self, struct ak_cache *cache,
                                            void *payload)
{
    size_t bin = ak_bin_of(self, payload);

    return ak_cache_free(self, cache, payload, bin) ||
           ak_hybrid_free_slowly(self, cache, payload, bin);
}

#endif
