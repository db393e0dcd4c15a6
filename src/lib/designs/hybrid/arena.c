/* Finds, splits and merges the blocks of an arena. */
#include "designs/hybrid/holes.h"
#include "designs/hybrid/segments.h"

/* Holes that may be too small, and are looked at: on one list, and in one search. */
enum { CANDIDATES = 8, MOST_CANDIDATES = 16 };

static bool is_free(const struct ak_arena *arena, const char *block)
{
    return block != arena->top && !(ak_tag_of(block) & AK_TAG_USED);
}

/* The first list from `list` on that has a block; AK_ARENA_LISTS if there is none. */
static AK_ALWAYS_INLINE size_t first_filled(const struct ak_arena *arena, size_t list)
{
    uint64_t here = arena->filled[list / 64] & UINT64_MAX << list % 64;
    uint64_t words = arena->filled_words & UINT64_MAX << (list / 64 + !here);
    size_t word;

    if (!words)
        return AK_ARENA_LISTS;
    word = (size_t)__builtin_ctzll(words);
    return word * 64 + (size_t)__builtin_ctzll(here | (arena->filled[word] & -(uint64_t)!here));
}

static size_t gap_before(const char *block, size_t alignment)
{
    return -((uintptr_t)block + AK_TAG) & (alignment - 1);
}

/* The first that fits of a few holes, and after those, one that is so large that it must. */
static char *search(const struct ak_arena *arena, size_t need, size_t alignment)
{
    size_t list = first_filled(arena, ak_arena_list_for(need)), seen = 0;

    for (; list < AK_ARENA_LISTS; list = first_filled(arena, list)) {
        char *block = arena->lists[list];

        for (int i = 0; block && i < CANDIDATES; i++, seen++) {
            if (ak_tagged_size(block) >= need + gap_before(block, alignment))
                return block;
            block = ak_links_of(block, AK_TAG)->next;
        }
        list = ak_max(list + 1, seen < MOST_CANDIDATES ? 0 : ak_arena_list_for(need + alignment));
    }
    return NULL;
}

/* A list is so narrow that its first hole is as good as any. Only the request's own list can have
 * holes that are too small. */
static AK_ALWAYS_INLINE char *find(struct ak_arena *arena, size_t need)
{
    size_t list = ak_arena_list_for(need);
    const struct ak_hole *first = ak_or_nobody(arena, arena->lists[list], arena->lists[list]);

    list = first_filled(arena, list + (ak_size_in(first->tag) < need));
    return ak_likely(list < AK_ARENA_LISTS) ? arena->lists[list] : search(arena, need, 16);
}

/* Makes a used block of `need` bytes at the start of `size` that are off the lists. */
static AK_ALWAYS_INLINE void take_front(struct ak_arena *arena, char *block, size_t size,
                                        size_t need, uint64_t flags, struct ak_span dirty)
{
    ak_set_tag(block, need | arena->used_tag | flags);
    if (size > need) {
        ak_enlist(arena, block + need, size - need, dirty);
        ak_tally(&arena->heap->counters.splits, 1);
    } else {
        ak_set_tag(block + size, ak_tag_of(block + size) & ~(uint64_t)AK_TAG_AFTER_FREE);
    }
}

/* Frees the bytes before an aligned block, and returns that block's flags. */
static AK_ALWAYS_INLINE uint64_t leave_gap(struct ak_arena *arena, char *start, size_t gap,
                                           struct ak_span dirty)
{
    if (!gap)
        return 0;
    ak_enlist(arena, start, gap, dirty);
    ak_tally(&arena->heap->counters.splits, 1);
    return AK_TAG_AFTER_FREE;
}

static void count_use(struct ak_arena *arena, size_t bytes)
{
    arena->used += bytes;
    arena->least_dirty = ak_min(arena->least_dirty, ak_arena_dirty(arena));
}

static AK_ALWAYS_INLINE char *take_from(struct ak_arena *arena, char *block, size_t gap,
                                        size_t need)
{
    size_t size = ak_tagged_size(block);
    struct ak_span dirty = ak_unlist(arena, block, size);

    arena->taken_dirty = dirty;
    take_front(arena, block + gap, size - gap, need, leave_gap(arena, block, gap, dirty), dirty);
    block += gap;
    arena->used += need;
    if (size >= AK_LEAST_TRACKED) {
        ak_note_refill(arena, need - ak_span_size(ak_span_within(dirty, block, block + need)));
        count_use(arena, 0);
    }
    return block;
}

char *ak_arena_reuse(struct ak_arena *arena, size_t need)
{
    char *block = find(arena, need);

    return block ? take_from(arena, block, 0, need) : NULL;
}

char *ak_arena_reuse_aligned(struct ak_arena *arena, size_t need, size_t alignment)
{
    char *block = search(arena, need, alignment);

    return block ? take_from(arena, block, gap_before(block, alignment), need) : NULL;
}

/* The top keeps 8 bytes, for a fence. */
static bool top_has(const struct ak_arena *arena, size_t bytes)
{
    return bytes + AK_TAG <= (size_t)(arena->end - arena->top);
}

char *ak_arena_carve(struct ak_arena *arena, size_t need, size_t alignment, size_t limit)
{
    size_t gap = gap_before(arena->top, alignment);
    struct ak_span dirty = {arena->top, arena->end};
    char *start;

    if (!top_has(arena, gap + need) && !ak_segment_grow(arena, gap + need, limit)) {
        if (!ak_segment_start(arena, need + alignment, limit))
            return NULL;
        gap = gap_before(arena->top, alignment);
        dirty = (struct ak_span){arena->top, arena->end};
        ak_segment_grow(arena, gap + need, SIZE_MAX);
    }
    start = arena->top;
    arena->top += gap + need;
    arena->taken_dirty = dirty;
    ak_set_tag(start + gap, need | arena->used_tag | leave_gap(arena, start, gap, dirty));
    ak_tally(&arena->heap->counters.splits, 1);
    count_use(arena, need);
    return start + gap;
}

void ak_arena_free(struct ak_arena *arena, char *block)
{
    uint64_t tag = ak_tag_of(block), next_tag;
    char *next = block + ak_size_in(tag);
    /* The sizes of the holes below and above, or 0. */
    size_t lower = *(uint64_t *)ak_or_nobody(arena, tag & AK_TAG_AFTER_FREE, block - AK_TAG), upper;
    /* With the footer below and the header above, which a merge leaves inside the hole. */
    struct ak_span dirty = {block - AK_TAG, next + sizeof(struct ak_hole)}, below, above;

    arena->used -= ak_size_in(tag);
    /* So that a second free is refused, even once the header lies inside a larger block. */
    ak_set_tag(block, 0);
    block -= lower;
    below = ak_unlist(arena, block, lower);
    if (next == arena->top) {
        ak_tally_merge(arena->heap, lower, true);
        arena->top = block;
        return;
    }
    next_tag = ak_tag_of(next);
    upper = ak_size_in(next_tag) & ((next_tag & AK_TAG_USED) - 1);
    ak_tally_merge(arena->heap, lower, upper);
    above = ak_unlist(arena, next, upper);
    ak_set_tag(next, next_tag | AK_TAG_AFTER_FREE);
    next += upper;
    if ((size_t)(next - block) >= AK_LEAST_TRACKED) {
        if (below.from != below.to && below.from < dirty.from)
            dirty.from = below.from;
        if (above.from != above.to && above.to > dirty.to)
            dirty.to = above.to;
    }
    ak_enlist(arena, block, (size_t)(next - block), dirty);
}

bool ak_arena_resize(struct ak_arena *arena, char *block, size_t need, size_t limit)
{
    size_t size = ak_tagged_size(block);
    uint64_t flags = ak_tag_of(block) & AK_TAG_AFTER_FREE;
    char *next = block + size;

    if (need < size) {
        ak_set_tag(block, need | arena->used_tag | flags);
        ak_set_tag(block + need, (size - need) | arena->used_tag);
        ak_arena_free(arena, block + need);
        ak_tally(&arena->heap->counters.splits, 1);
    }
    if (need <= size)
        return true;
    if (next == arena->top &&
        (top_has(arena, need - size) || ak_segment_grow(arena, need - size, limit))) {
        arena->top += need - size;
        ak_set_tag(block, need | arena->used_tag | flags);
        ak_tally(&arena->heap->counters.splits, 1);
    } else if (is_free(arena, next) && size + ak_tagged_size(next) >= need) {
        size_t more = ak_tagged_size(next);

        take_front(arena, block, size + more, need, flags, ak_unlist(arena, next, more));
    } else {
        return false;
    }
    count_use(arena, need - size);
    return true;
}
