/* The work that goes over all of a hybrid heap's arenas, one at a time. */
#include "designs/hybrid/upkeep.h"

#include "designs/hybrid/inbox.h"

#include <sys/resource.h>
#include <time.h>

enum { SWEEP_MS = 250, QUIET_MS = 1000, LEAST_SWEPT = 128 << 10 };

/* If half of the dirty pages were in use at some time since the last sweep, that is taken to have
 * been just after it. Sweeps are far apart only when the program is idle. */
static void sweep(struct ak_arena *arena, uint64_t last_sweep, uint64_t now)
{
    size_t dirty = ak_arena_dirty(arena);

    if (arena->least_dirty <= dirty / 2)
        arena->needed_at = last_sweep;
    arena->least_dirty = dirty;
    if (dirty < LEAST_SWEPT || now - arena->needed_at < QUIET_MS)
        return;
    ak_arena_purge(arena, AK_LEAST_TRACKED);
    arena->owed = arena->patience = 0;
}

void ak_sweep_if_due(struct ak_hybrid *self)
{
    uint64_t last = __atomic_load_n(&self->swept_at, __ATOMIC_RELAXED), now;
    struct timespec time;

    clock_gettime(CLOCK_MONOTONIC_COARSE, &time);
    now = (uint64_t)time.tv_sec * 1000 + (uint64_t)time.tv_nsec / 1000000;
    if (now - last < SWEEP_MS || !__atomic_compare_exchange_n(&self->swept_at, &last, now, false,
                                                              __ATOMIC_RELAXED, __ATOMIC_RELAXED))
        return;
    for (size_t i = 0; i < ak_arena_count(self); i++) {
        struct ak_arena *arena = self->arenas[i];

        if (!ak_lock_try(&arena->lock))
            continue;
        ak_inbox_empty(self, arena, NULL);
        sweep(arena, last, now);
        ak_lock_drop(&arena->lock, true);
    }
}

static void flush(struct ak_cache *cache)
{
    bool locked;

    if (!cache->owner)
        return;
    locked = ak_lock_take(&cache->arena->lock);
    ak_cache_flush(cache, cache->arena);
    ak_lock_drop(&cache->arena->lock, locked);
}

static bool trim(struct ak_hybrid *self, struct ak_cache *cache, bool address_space)
{
    bool gave = false;

    flush(cache);
    for (size_t i = 0; i < ak_arena_count(self); i++) {
        struct ak_arena *arena = self->arenas[i];
        bool locked = ak_lock_take(&arena->lock);

        ak_inbox_empty(self, arena, NULL);
        gave |= ak_arena_purge(arena, AK_PAGE);
        arena->owed = arena->patience = 0;
        if (address_space)
            ak_segment_close(arena);
        ak_lock_drop(&arena->lock, locked);
    }
    return gave;
}

bool ak_hybrid_trim(struct ak_hybrid *self, struct ak_cache *cache)
{
    return trim(self, cache, false);
}

static bool is_limited(int resource)
{
    struct rlimit limit;

    return getrlimit(resource, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY;
}

void ak_hybrid_make_way(struct ak_hybrid *self, struct ak_cache *cache)
{
    trim(self, cache, is_limited(RLIMIT_AS) || is_limited(RLIMIT_DATA));
}

static size_t free_in_slabs(const struct ak_arena *arena)
{
    size_t bytes = 0;

    for (size_t bin = 0; bin < AK_SLAB_BINS; bin++)
        for (const char *page = arena->partial_slabs[bin]; page;) {
            const struct ak_slab *slab = ak_slab_of(arena->map, page);

            bytes += slab->free_count * bin * 8;
            page = (const char *)(uintptr_t)slab->next;
        }
    return bytes;
}

struct ak_usage ak_hybrid_usage(struct ak_hybrid *self, struct ak_cache *cache)
{
    struct ak_usage usage = {
        .mapped_blocks = __atomic_load_n(&self->mapped.count, __ATOMIC_RELAXED),
        .mapped_bytes = __atomic_load_n(&self->mapped.bytes, __ATOMIC_RELAXED),
    };

    flush(cache);
    for (size_t i = 0; i < ak_arena_count(self); i++) {
        struct ak_arena *arena = self->arenas[i];
        bool locked = ak_lock_take(&arena->lock);

        ak_inbox_empty(self, arena, NULL);
        usage.arena_bytes += arena->bytes;
        usage.used_bytes += arena->used - free_in_slabs(arena);
        usage.top_bytes += (size_t)(arena->end - arena->top);
        ak_lock_drop(&arena->lock, locked);
    }
    return usage;
}
