/* Putting an arena's holes on its lists, and taking them off.
 *
 * Whether a hole has a neighbour, in memory or on its list, is beyond any branch predictor. So the
 * code does not branch on that: the arena's `nobody` stands in for one that is missing. */
#ifndef AK_DESIGNS_HYBRID_HOLES_H
#define AK_DESIGNS_HYBRID_HOLES_H

#include "designs/hybrid/arena.h"

static inline size_t ak_span_size(struct ak_span span)
{
    return (size_t)(span.to - span.from);
}

/* The part of `span` from `from` to `to`, which may be empty. */
static inline struct ak_span ak_span_within(struct ak_span span, char *from, char *to)
{
    if (span.from > from)
        from = span.from < to ? span.from : to;
    if (span.to < to)
        to = span.to > from ? span.to : from;
    return (struct ak_span){from, to};
}

/* A compiler would turn `?:` into a branch. */
static inline void *ak_choose(bool condition, const void *yes, const void *no)
{
    return (void *)((uintptr_t)no ^ (((uintptr_t)yes ^ (uintptr_t)no) & -(uintptr_t)condition));
}

static inline struct ak_hole *ak_or_nobody(struct ak_arena *arena, bool exists, const void *hole)
{
    return ak_choose(exists, hole, &arena->nobody);
}

/* Makes a hole, of which `dirty` covers all that is not clean. The flag of the block after it is
 * the caller's to set. */
static AK_ALWAYS_INLINE void ak_enlist(struct ak_arena *arena, char *block, size_t size,
                                       struct ak_span dirty)
{
    size_t list = ak_arena_list_for(size);

    ak_set_tag(block, size);
    *(uint64_t *)(block + size - AK_TAG) = size;
    if (size < AK_LEAST_LISTED)
        return;
    ((struct ak_hole *)block)->links = (struct ak_links){.next = arena->lists[list]};
    ak_or_nobody(arena, arena->lists[list], arena->lists[list])->links.prev = block;
    arena->lists[list] = block;
    arena->filled[list / 64] |= UINT64_C(1) << list % 64;
    arena->filled_words |= UINT64_C(1) << list / 64;
    if (size < AK_LEAST_TRACKED)
        return;
    dirty = ak_span_within(dirty, block, block + size);
    ((struct ak_hole *)block)->dirty = dirty;
    arena->dirty += ak_span_size(dirty);
    arena->clean += size - ak_span_size(dirty);
}

/* Returns the hole's dirty span, which is all of one that is not tracked. Size 0 does nothing. */
static AK_ALWAYS_INLINE struct ak_span ak_unlist(struct ak_arena *arena, char *block, size_t size)
{
    static const struct ak_hole unlisted;
    const struct ak_hole *hole = ak_choose(size >= AK_LEAST_LISTED, block, &unlisted);
    struct ak_hole *next = hole->links.next, *prev = hole->links.prev;
    struct ak_span dirty = {block, block + size};
    size_t list = ak_arena_list_for(size);

    *(void **)ak_choose(prev, (void *)((uintptr_t)prev + AK_TAG), &arena->lists[list]) = next;
    ak_or_nobody(arena, next, next)->links.prev = prev;
    arena->filled[list / 64] &= ~((uint64_t) !((uintptr_t)next | (uintptr_t)prev) << list % 64);
    arena->filled_words &= ~((uint64_t)!arena->filled[list / 64] << list / 64);
    if (size < AK_LEAST_TRACKED)
        return dirty;
    dirty = ((struct ak_hole *)block)->dirty;
    arena->dirty -= ak_span_size(dirty);
    arena->clean -= size - ak_span_size(dirty);
    return dirty;
}

/* Clean pages are taken into use. As far as they make up for a purge, that was in vain. */
static inline void ak_note_refill(struct ak_arena *arena, size_t bytes)
{
    bytes = ak_min(bytes, arena->owed);
    arena->owed -= bytes;
    arena->patience += 2 * bytes;
}

#endif
