/* Finds, splits, coalesces and purges the blocks of hybrid's arena. */
#include "designs/hybrid/arena.h"

#include "base/memory.h"
#include "heap/list.h"

#include <errno.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    CANDIDATES = 8,          /* looked at on a list whose blocks may be too small */
    LEAST_PURGED = 32 << 10, /* a smaller hole is not worth a system call */
    /* From here on the unused end of a huge page is a small part of the arena. */
    HUGE_FROM = 16 * AK_HUGE_PAGE,
    /* Blocks up to this size touch nearly every page, so those are made resident ahead of them, */
    LARGEST_PREFAULTED = 2 * AK_PAGE,
    AHEAD_SHARE = 256, /* by one part in this of the arena */
    MOST_AHEAD = 128 << 10,
};

static void set_tag(char *block, uint64_t tag)
{
    __atomic_store_n((uint64_t *)block, tag, __ATOMIC_RELAXED);
}

static bool is_free(const struct ak_arena *arena, const char *block)
{
    return block != arena->top && !(ak_tag_of(block) & AK_TAG_USED);
}

/* Makes a free block. The flag of the block after it is the caller's to set. */
static AK_ALWAYS_INLINE void enlist(struct ak_arena *arena, char *block, size_t size)
{
    size_t list = ak_arena_list_for(size);

    set_tag(block, size);
    *(uint64_t *)(block + size - AK_TAG) = size;
    if (size < AK_LEAST_LISTED)
        return;
    ak_list_push(&arena->lists[list], block, AK_TAG);
    arena->filled[list / 64] |= UINT64_C(1) << list % 64;
    arena->filled_words |= UINT64_C(1) << list / 64;
}

static AK_ALWAYS_INLINE void unlist(struct ak_arena *arena, char *block, size_t size)
{
    size_t list = ak_arena_list_for(size);

    if (size < AK_LEAST_LISTED)
        return;
    ak_list_remove(&arena->lists[list], block, AK_TAG);
    if (!arena->lists[list] && !(arena->filled[list / 64] &= ~(UINT64_C(1) << list % 64)))
        arena->filled_words &= ~(UINT64_C(1) << list / 64);
}

/* The first list from `list` on that has a block; AK_ARENA_LISTS if there is none. */
static AK_ALWAYS_INLINE size_t first_filled(const struct ak_arena *arena, size_t list)
{
    uint64_t bits = arena->filled[list / 64] & UINT64_MAX << list % 64;
    uint64_t words = arena->filled_words & UINT64_MAX << (list / 64 + 1);

    if (bits)
        return list / 64 * 64 + (size_t)__builtin_ctzll(bits);
    if (!words)
        return AK_ARENA_LISTS;
    list = (size_t)__builtin_ctzll(words);
    return list * 64 + (size_t)__builtin_ctzll(arena->filled[list]);
}

static size_t gap_before(const char *block, size_t alignment)
{
    return -((uintptr_t)block + AK_TAG) & (alignment - 1);
}

/* The smallest that fits of the first few blocks on a list. */
static AK_ALWAYS_INLINE char *best_of_few(char *block, size_t need, size_t alignment)
{
    size_t best_size = SIZE_MAX;
    char *best = NULL;

    for (int i = 0; block && i < CANDIDATES; i++, block = ak_links_of(block, AK_TAG)->next) {
        size_t size = ak_tagged_size(block);

        if (size >= need + gap_before(block, alignment) && size < best_size) {
            best = block;
            best_size = size;
            if (size == need || size < 16 * AK_EXACT_LISTS)
                break;
        }
    }
    return best;
}

/* Makes a used block of `need` bytes at the start of `size` that are off the lists. */
static AK_ALWAYS_INLINE void take_front(struct ak_arena *arena, char *block, size_t size,
                                        size_t need, uint64_t flags)
{
    set_tag(block, need | AK_TAG_USED | flags);
    if (size > need)
        enlist(arena, block + need, size - need);
    else
        set_tag(block + size, ak_tag_of(block + size) & ~(uint64_t)AK_TAG_AFTER_FREE);
    if (AK_COUNTS)
        arena->heap->counters.splits += size > need;
}

/* Frees the bytes before an aligned block, and returns that block's flags. */
static AK_ALWAYS_INLINE uint64_t leave_gap(struct ak_arena *arena, char *start, size_t gap)
{
    if (!gap)
        return 0;
    enlist(arena, start, gap);
    if (AK_COUNTS)
        arena->heap->counters.splits++;
    return AK_TAG_AFTER_FREE;
}

static void count_use(struct ak_arena *arena, size_t bytes)
{
    arena->used += bytes;
    arena->most_used = ak_max(arena->most_used, arena->used);
}

char *ak_arena_reuse(struct ak_arena *arena, size_t need, size_t alignment)
{
    size_t size, gap;
    char *block = NULL;

    if (need >= AK_REGION_LIMIT)
        return NULL;
    for (size_t list = ak_arena_list_for(need); !block; list++) {
        list = first_filled(arena, list);
        if (list == AK_ARENA_LISTS)
            return NULL;
        block = best_of_few(arena->lists[list], need, alignment);
    }
    size = ak_tagged_size(block);
    gap = gap_before(block, alignment);
    unlist(arena, block, size);
    take_front(arena, block + gap, size - gap, need, leave_gap(arena, block, gap));
    count_use(arena, need);
    return block + gap;
}

static void move_end(struct ak_arena *arena, char *end)
{
    arena->heap->counters.heap_bytes -= (size_t)(arena->end - arena->base);
    ak_count_growth(arena->heap, (size_t)(end - arena->base));
    arena->end = end;
}

/* How far to grow past `bytes`: the longer the run of small blocks, the likelier are more. */
static size_t bytes_ahead(struct ak_arena *arena, size_t bytes)
{
    if (arena->base + bytes > arena->top + LARGEST_PREFAULTED || bytes < arena->small_run_start)
        arena->small_run_start = bytes;
    return ak_min(ak_min((bytes - arena->small_run_start) / 4, bytes / AHEAD_SHARE), MOST_AHEAD) /
           AK_PAGE * AK_PAGE;
}

static __attribute__((noinline)) bool grow(struct ak_arena *arena, size_t bytes, size_t limit)
{
    size_t ahead = bytes_ahead(arena, bytes);
    char *end = arena->base + ak_round_up(bytes, AK_PAGE) + ahead, *open = arena->region.end;
    size_t more = end > open ? ak_round_up((size_t)(end - open), AK_HUGE_PAGE) : 0;
    int saved = errno;

    if (bytes > limit)
        return false;
    if (more && !ak_region_extend(&arena->region, more)) {
        errno = saved;
        return false;
    }
    if (more && bytes > HUGE_FROM)
        ak_prefault_huge(&arena->prefault, open, more);
    if (ahead)
        ak_prefault_pages(&arena->prefault, arena->end, (size_t)(end - arena->end));
    errno = saved;
    if (AK_COUNTS)
        arena->heap->counters.coalesce_growth += arena->end - arena->top > AK_TAG;
    move_end(arena, end);
    return true;
}

/* The top keeps 8 bytes, so that it ends on a page. */
static AK_ALWAYS_INLINE bool raise_top(struct ak_arena *arena, size_t by, size_t limit)
{
    size_t bytes = (size_t)(arena->top - arena->base) + by + AK_TAG;

    if (bytes > (size_t)(arena->end - arena->base) && !grow(arena, bytes, limit))
        return false;
    arena->top += by;
    if (AK_COUNTS)
        arena->heap->counters.splits++;
    return true;
}

char *ak_arena_carve(struct ak_arena *arena, size_t need, size_t alignment, size_t limit)
{
    char *start = arena->top;
    size_t gap = gap_before(start, alignment);

    if (!raise_top(arena, gap + need, limit))
        return NULL;
    set_tag(start + gap, need | AK_TAG_USED | leave_gap(arena, start, gap));
    count_use(arena, need);
    return start + gap;
}

void ak_arena_free(struct ak_arena *arena, char *block)
{
    char *next = block + ak_tagged_size(block);
    bool lower = ak_tag_of(block) & AK_TAG_AFTER_FREE, upper = is_free(arena, next);

    arena->used -= (size_t)(next - block);
    if (AK_COUNTS)
        ak_count_merge(arena->heap, lower, upper || next == arena->top);
    /* So that a second free is refused, even once the header lies inside a larger block. */
    set_tag(block, 0);
    if (lower) {
        size_t size = *(uint64_t *)(block - AK_TAG);

        block -= size;
        unlist(arena, block, size);
    }
    if (next == arena->top) {
        arena->top = block;
        return;
    }
    if (upper) {
        unlist(arena, next, ak_tagged_size(next));
        next += ak_tagged_size(next);
    } else {
        set_tag(next, ak_tag_of(next) | AK_TAG_AFTER_FREE);
    }
    enlist(arena, block, (size_t)(next - block));
}

bool ak_arena_resize(struct ak_arena *arena, char *block, size_t need, size_t limit)
{
    size_t size = ak_tagged_size(block);
    uint64_t flags = ak_tag_of(block) & AK_TAG_AFTER_FREE;
    char *next = block + size;

    if (need < size) {
        set_tag(block, need | AK_TAG_USED | flags);
        set_tag(block + need, (size - need) | AK_TAG_USED);
        ak_arena_free(arena, block + need);
        if (AK_COUNTS)
            arena->heap->counters.splits++;
    }
    if (need <= size)
        return true;
    if (next == arena->top && raise_top(arena, need - size, limit)) {
        set_tag(block, need | AK_TAG_USED | flags);
    } else if (is_free(arena, next) && size + ak_tagged_size(next) >= need) {
        unlist(arena, next, ak_tagged_size(next));
        take_front(arena, block, size + ak_tagged_size(next), need, flags);
    } else {
        return false;
    }
    count_use(arena, need - size);
    return true;
}

static void give_back(char *from, char *to)
{
    size_t page = (size_t)getpagesize();

    from += ak_gap_to((uintptr_t)from, page);
    to -= (uintptr_t)to % page;
    if (from < to)
        madvise(from, (size_t)(to - from), MADV_DONTNEED);
}

void ak_arena_purge(struct ak_arena *arena)
{
    char *end = arena->base + ak_round_up((size_t)(arena->top - arena->base) + AK_TAG, AK_PAGE);
    int saved = errno;

    /* Where huge pages are asked for, the kernel fills the holes again within seconds. */
    if (arena->region.end - arena->base > HUGE_FROM)
        madvise(arena->base, (size_t)(arena->region.end - arena->base), MADV_NOHUGEPAGE);
    give_back(end, arena->region.end);
    move_end(arena, end);
    for (size_t list = ak_arena_list_for(LEAST_PURGED); list < AK_ARENA_LISTS; list++)
        for (char *block = arena->lists[list]; block; block = ak_links_of(block, AK_TAG)->next)
            give_back(block + AK_LEAST_LISTED, block + ak_tagged_size(block) - AK_TAG);
    arena->most_used = arena->used;
    errno = saved;
}

bool ak_arena_init(struct ak_arena *arena, struct ak_heap *heap)
{
    struct ak_region *region = &arena->region;

    if (!ak_region_reserve(region, AK_REGION_LIMIT) ||
        !ak_region_extend(region, ak_gap_to((uintptr_t)region->start, AK_HUGE_PAGE)))
        return false;
    arena->heap = heap;
    arena->base = arena->end = region->end;
    arena->top = arena->base + AK_TAG;
    heap->overhead_bytes += 2 * AK_TAG;
    return grow(arena, 2 * AK_TAG, SIZE_MAX);
}
