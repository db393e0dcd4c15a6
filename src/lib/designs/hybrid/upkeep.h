/* When a hybrid heap gives memory back: at once if there is much, after a quiet spell if there is
 * little, and when it is asked to. */
#ifndef AK_DESIGNS_HYBRID_UPKEEP_H
#define AK_DESIGNS_HYBRID_UPKEEP_H

#include "designs/hybrid/cache.h"
#include "designs/hybrid/segments.h"

enum { AK_LEAST_EXCESS = 4 << 20, AK_EXCESS_SHARE = 16 };

/* These two need the arena's lock. */
static inline void ak_purge_above(struct ak_arena *arena, size_t most_dirty)
{
    if (ak_unlikely(ak_arena_dirty(arena) > most_dirty))
        ak_arena_purge(arena, AK_LEAST_TRACKED);
}

static inline void ak_purge_excess(struct ak_arena *arena)
{
    ak_purge_above(arena, AK_LEAST_EXCESS + arena->used / AK_EXCESS_SHARE + arena->patience);
}

/* The rest are called with no lock held. */

/* Looks at the clock, and a few times a second purges the arenas that have had a quiet spell. */
void ak_sweep_if_due(struct ak_hybrid *self);

/* Empties this cache and every inbox, and purges all that can be. Returns whether it gave any pages
 * back. */
bool ak_hybrid_trim(struct ak_hybrid *self, struct ak_cache *cache);

/* For when the system has refused memory: trims, and under a limit on address space also unmaps the
 * room that the arenas have to grow. */
void ak_hybrid_make_way(struct ak_hybrid *self, struct ak_cache *cache);

struct ak_usage {
    size_t arena_bytes;
    size_t used_bytes; /* of those: all but holes, tops, and the free objects that it can see */
    size_t top_bytes;
    size_t mapped_blocks, mapped_bytes;
};

/* Empties this cache and every inbox first. What other threads' caches hold counts as used. */
struct ak_usage ak_hybrid_usage(struct ak_hybrid *self, struct ak_cache *cache);

#endif
