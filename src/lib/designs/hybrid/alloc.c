/* Where hybrid finds a block when the thread's cache has none. In this order:
 *
 *   the thread's arena, without growing much
 *   the arena that last lent to it
 *   its arena again, after the cache is flushed
 *   another arena that has much to spare
 *   new pages
 *   anything, after all that is free has been given back */
#include "designs/hybrid/hybrid.h"

#include "designs/hybrid/inbox.h"
#include "designs/hybrid/upkeep.h"

#include <errno.h>
#include <string.h>

enum {
    POPULAR_BYTES = 2 * AK_PAGE, /* of a size, before a slab that may stay half empty is worth it */
    GROWTH_PER_FLUSH = 64,       /* an arena grows by one part in this between flushes, */
    LEAST_GROWTH = 16 << 10,     /* and by this */
    LEAST_WASTE = 64 << 10,      /* dirty bytes that are worth a purge before new pages are used */
    PATIENCE_SHARE = 16,         /* of an arena's patience counts when a block is to be mapped */
    SLACK_SHARE = 16,            /* a cached block may be too large by one part in this */
    LENDERS_TRIED = 8,           /* in one search */
    LEAST_LENT = 256 << 10,      /* an arena lends while it has this much that is free and dirty, */
    LENT_SHARE = 8,              /* and one part in this of what it uses */
};

struct request {
    struct ak_hybrid *heap;
    struct ak_cache *cache;
    size_t size, alignment;
    size_t slab_bin; /* 0 unless it is to be an object of a slab */
    bool is_tracked; /* set if the payload is clean outside `dirty` */
    struct ak_span dirty;
};

static AK_ALWAYS_INLINE void *take_tagged(struct request *request, struct ak_arena *arena,
                                          size_t limit)
{
    size_t need = ak_arena_need(request->size);
    char *block = request->alignment == 16
                      ? ak_arena_reuse(arena, need)
                      : ak_arena_reuse_aligned(arena, need, request->alignment);

    if (!block && !(block = ak_arena_carve(arena, need, request->alignment, limit)))
        return NULL;
    request->is_tracked = !arena->cannot_purge;
    request->dirty = arena->taken_dirty;
    /* A key that was left there would slow its free down. */
    ((struct ak_free_object *)(block + AK_TAG))->key = 0;
    return block + AK_TAG;
}

/* Small holes, such as aligning a slab leaves, are filled before the top is used. */
static void *take_object(struct request *request, struct ak_arena *arena, size_t limit)
{
    struct ak_cache *cache = request->cache;
    size_t bin = request->slab_bin;
    struct ak_object_list objects = ak_slabs_take(arena, bin, AK_REFILL_OBJECTS);

    if (!objects.head) {
        char *block = ak_arena_reuse_aligned(arena, AK_PAGE, AK_PAGE);

        if (!block && request->alignment == 16 &&
            ak_arena_has_small_hole(arena, ak_arena_need(request->size)))
            return take_tagged(request, arena, 0);
        if (!block && !(block = ak_arena_carve(arena, AK_PAGE, AK_PAGE, limit)))
            return NULL;
        objects = ak_slab_make(request->heap, arena, block, bin);
    }
    if (cache->owner && !cache->heads[bin]) {
        cache->heads[bin] = objects.head->next;
        cache->room[bin] = (int16_t)(cache->room[bin] - (int16_t)(objects.count - 1));
    } else {
        ak_give_back(request->heap, arena, bin, objects.head->next);
    }
    objects.head->key = 0;
    return objects.head;
}

/* From an arena whose lock is held, and which may grow to `limit` bytes. */
static AK_ALWAYS_INLINE void *take(struct request *request, struct ak_arena *arena, size_t limit)
{
    return request->slab_bin ? take_object(request, arena, limit)
                             : take_tagged(request, arena, limit);
}

static void *borrow(struct request *request, struct ak_arena *lender)
{
    void *payload = NULL;

    if (!ak_lock_try(&lender->lock))
        return NULL;
    ak_inbox_empty(request->heap, lender, NULL);
    if (lender->bytes - lender->used - lender->clean > LEAST_LENT + lender->used / LENT_SHARE)
        payload = take(request, lender, 0);
    ak_lock_drop(&lender->lock, true);
    return payload;
}

static void *find_lender(struct request *request, const struct ak_arena *own)
{
    struct ak_cache *cache = request->cache;
    size_t count = ak_arena_count(request->heap);

    for (size_t tried = 0; cache->owner && tried < ak_min(count, LENDERS_TRIED); tried++) {
        struct ak_arena *lender = request->heap->arenas[cache->next_lender++ % count];
        void *payload = lender != own ? borrow(request, lender) : NULL;

        if (payload) {
            cache->lender = lender;
            return payload;
        }
    }
    return NULL;
}

/* The cache is flushed before the arena grows, since its blocks may merge into one that fits. The
 * arena's limit rises even if they do, or the cache would be flushed again and again. */
static __attribute__((noinline)) void *take_more(struct request *request, struct ak_arena *arena)
{
    struct ak_cache *cache = request->cache;
    void *payload = cache->lender ? borrow(request, cache->lender) : NULL;
    size_t growth = LEAST_GROWTH + arena->bytes / GROWTH_PER_FLUSH;

    if (payload)
        return payload;
    if (cache->lender)
        cache->lender = NULL;
    ak_cache_flush(cache, arena);
    payload = take(request, arena, 0);
    if (!payload && (payload = find_lender(request, arena)))
        return payload;
    if (!payload) {
        ak_purge_above(arena, LEAST_WASTE + arena->used / AK_EXCESS_SHARE + arena->patience);
        payload = take(request, arena, SIZE_MAX);
    }
    arena->flush_limit = arena->bytes + growth;
    return payload;
}

void ak_hybrid_prepare_to_map(struct ak_hybrid *self, struct ak_cache *cache)
{
    struct ak_arena *arena = ak_own_arena(self, cache);
    bool locked = ak_lock_take(&arena->lock);

    ak_purge_above(arena, ak_max(LEAST_WASTE, arena->used / GROWTH_PER_FLUSH) +
                              arena->patience / PATIENCE_SHARE);
    ak_lock_drop(&arena->lock, locked);
}

static void *map_alone(struct request *request)
{
    ak_hybrid_prepare_to_map(request->heap, request->cache);
    return ak_mapped_alloc(&request->heap->mapped, request->alignment, request->size);
}

/* The system has refused, so what is free makes way, and then any arena's hole will do. */
static __attribute__((noinline)) void *take_last(struct request *request, bool is_large)
{
    struct ak_hybrid *self = request->heap;
    void *payload;

    request->slab_bin = 0;
    ak_hybrid_make_way(self, request->cache);
    payload = is_large ? map_alone(request) : NULL;
    for (size_t i = ak_arena_count(self); !payload && i--;) {
        struct ak_arena *arena = self->arenas[i];
        bool locked = ak_lock_take(&arena->lock);

        payload = take(request, arena, i || is_large ? 0 : SIZE_MAX);
        ak_lock_drop(&arena->lock, locked);
    }
    if (!payload)
        errno = ENOMEM;
    return payload;
}

/* A large block is mapped alone unless a hole fits it. */
static AK_ALWAYS_INLINE void *serve(struct request *request)
{
    struct ak_hybrid *self = request->heap;
    struct ak_arena *arena = ak_own_arena(self, request->cache);
    bool is_large = ak_is_large(self, request->size, request->alignment);
    bool locked = ak_lock_take(&arena->lock);
    void *payload = NULL;

    if (!ak_inbox_is_empty(arena)) {
        ak_inbox_empty(self, arena, request->cache);
        if (request->alignment == 16)
            payload = ak_cache_pop(self, request->cache, request->size);
    }
    if (!payload)
        payload = take(request, arena, is_large ? 0 : arena->flush_limit);
    if (!payload && !is_large)
        payload = take_more(request, arena);
    ak_lock_drop(&arena->lock, locked);
    if (!payload && is_large)
        payload = map_alone(request);
    return ak_likely(payload) ? payload : take_last(request, is_large);
}

/* The bin of a small size's slabs; 0, and its demand is noted, if it has none yet. */
static size_t slab_bin_for(struct ak_hybrid *self, size_t size)
{
    size_t bin = (size + 15) / 16 * 2;

    if (ak_bin_for(self, size) == bin)
        return bin;
    if (__atomic_add_fetch(&self->demand[bin], (uint32_t)bin * 8, __ATOMIC_RELAXED) >=
        POPULAR_BYTES)
        for (size_t request = bin == 2 ? 0 : bin - 1; request <= bin; request++)
            __atomic_store_n(&self->bins[request], (uint8_t)bin, __ATOMIC_RELAXED);
    return 0;
}

/* A cached block that is a little too large wastes less than it would by lying idle. */
static void *pop_larger(const struct ak_hybrid *self, struct ak_cache *cache, size_t size)
{
    void *payload = NULL;

    for (size_t more = 16; !payload && more <= 16 + size / SLACK_SHARE; more += 16)
        payload = ak_cache_pop(self, cache, size + more);
    return payload;
}

void *ak_hybrid_alloc_slowly(struct ak_hybrid *self, struct ak_cache *cache, size_t size)
{
    struct request request = {.heap = self, .cache = cache, .size = size, .alignment = 16};
    void *payload = NULL;

    if (size <= AK_LARGEST_IN_SLAB)
        request.slab_bin = slab_bin_for(self, size);
    else if (size <= AK_LARGEST_CACHED)
        payload = pop_larger(self, cache, size);
    return payload ? payload : serve(&request);
}

/* In a slab whose size is a multiple of the alignment, every object has it. And where a program
 * asks for aligned blocks, the last one that it freed is likely to be aligned. */
void *ak_hybrid_alloc_aligned(struct ak_hybrid *self, struct ak_cache *cache, size_t alignment,
                              size_t size)
{
    struct request request = {.heap = self, .cache = cache, .size = size, .alignment = alignment};
    void *payload;

    if (ak_max(size, alignment) <= AK_LARGEST_IN_SLAB) {
        request.size = ak_round_up(size, alignment);
        request.slab_bin = slab_bin_for(self, request.size);
    }
    payload = ak_cache_pop(self, cache, request.size);
    if (payload && !((uintptr_t)payload & (alignment - 1)))
        return payload;
    if (payload)
        ak_cache_push(self, cache, payload, ak_bin_of(self, payload));
    return serve(&request);
}

void *ak_hybrid_alloc_zeroed(struct ak_hybrid *self, struct ak_cache *cache, size_t size)
{
    struct request request = {.heap = self, .cache = cache, .size = size, .alignment = 16};
    char *payload;

    if (size <= AK_PAGE) {
        payload = ak_hybrid_alloc(self, cache, size);
        return payload ? memset(payload, 0, size) : NULL;
    }
    payload = ak_cache_pop(self, cache, size);
    if (!payload)
        payload = serve(&request);
    if (payload && !ak_is_mapped(&self->map, payload))
        ak_clear(payload, size,
                 request.is_tracked ? request.dirty : (struct ak_span){payload, payload + size});
    return payload;
}
