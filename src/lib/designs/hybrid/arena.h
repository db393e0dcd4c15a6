/* The arena: one contiguous heap of blocks that merge when they are freed.
 *
 *   arena   | 8 unused | block | block | ... | top ...      | end
 *   used    | size, flags | payload ...                |
 *   free    | size, flags | next | prev | ...   | size |
 *
 * A remainder of 16 bytes is a free block too. It has no room for links and is on no list, but it
 * merges like any other, so there are no splinters. The top is the free space at the end; it has
 * no header, and is used last.
 *
 *   no two free blocks adjoin, and the block before the top is used
 *   AFTER_FREE = the block before is free
 *   a free block of 32 bytes or more is on list ak_arena_list_for(size)
 *
 * The caller holds a lock for all but ak_tag_of. */
#ifndef AK_DESIGNS_HYBRID_ARENA_H
#define AK_DESIGNS_HYBRID_ARENA_H

#include "designs/hybrid/prefault.h"
#include "heap/design.h"
#include "heap/region.h"

/* The preloaded build keeps no counters. */
#ifdef AK_UNCOUNTED
enum { AK_COUNTS = 0 };
#else
enum { AK_COUNTS = 1 };
#endif

enum { AK_TAG = 8, AK_LEAST_LISTED = 32 };
enum { AK_TAG_USED = 1, AK_TAG_AFTER_FREE = 2, AK_TAG_FLAGS = 15 };

/* A list for each size below 1024, and then 16 for each power of two. */
enum { AK_EXACT_LISTS = 64, AK_ARENA_LISTS = 576 };

struct ak_arena {
    struct ak_heap *heap; /* for its counters */
    char *base, *top, *end;
    struct ak_region region; /* accessible a little beyond `end`, which costs no memory */
    struct ak_prefault prefault;
    size_t small_run_start; /* its size when it last grew for a block that was not small */
    size_t used;            /* bytes in used blocks, */
    size_t most_used;       /* and at most since the last purge */
    uint64_t filled_words, filled[AK_ARENA_LISTS / 64]; /* which lists are not empty */
    void *lists[AK_ARENA_LISTS];
};

/* A block's owner reads its header without the lock, while a neighbour may be changing a flag. */
static inline uint64_t ak_tag_of(const char *block)
{
    return __atomic_load_n((const uint64_t *)block, __ATOMIC_RELAXED);
}

static inline size_t ak_tagged_size(const char *block)
{
    return ak_tag_of(block) & ~(uint64_t)AK_TAG_FLAGS;
}

static inline size_t ak_arena_need(size_t request)
{
    return ak_max(AK_LEAST_LISTED, (request + AK_TAG + 15) & ~(size_t)15);
}

static inline size_t ak_arena_list_for(size_t size)
{
    unsigned log = 63 - (unsigned)__builtin_clzll(size | 1024);

    return size < 1024 ? size / 16 : AK_EXACT_LISTS + (log - 10) * 16 + (size >> (log - 4) & 15);
}

/* Whether a free block of under 512 bytes has `need`, which is less than that. */
static inline bool ak_arena_has_small_hole(const struct ak_arena *arena, size_t need)
{
    return (uint32_t)arena->filled[0] >> need / 16;
}

bool ak_arena_init(struct ak_arena *arena, struct ak_heap *heap);

/* A used block of exactly `need` bytes from the free ones; NULL if none fits. Its payload has the
 * alignment, which is 16 or more. */
char *ak_arena_reuse(struct ak_arena *arena, size_t need, size_t alignment);

/* Like ak_arena_reuse, but cut from the top. NULL if the arena would have to grow past `limit`
 * bytes, or cannot. */
char *ak_arena_carve(struct ak_arena *arena, size_t need, size_t alignment, size_t limit);

void ak_arena_free(struct ak_arena *arena, char *block);

/* Changes a block's size where it is, using the top only up to `limit`. False if it cannot. */
bool ak_arena_resize(struct ak_arena *arena, char *block, size_t need, size_t limit);

/* Gives the pages of the top and of large free blocks back to the system. */
void ak_arena_purge(struct ak_arena *arena);

#endif
