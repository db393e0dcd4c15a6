/* An arena: segments of blocks that merge when they are freed.
 *
 *   segment   | header | block | block | ... | fence |
 *   newest    | header | block | block | ... | top ... | end        not in use yet | limit
 *   used      | arena, size, flags | payload ...                          |
 *   free      | size, flags        | next | prev | dirty span | ... | size |
 *
 * A free block is a hole. One of 16 bytes has no room for links and is on no list, but it merges
 * like any other, so there are no splinters. The top is the free space at the end of the newest
 * segment; it has no header, and is used last.
 *
 *   no two holes adjoin, and the block before the top is used
 *   AFTER_FREE = the block before is free
 *   a hole of 32 bytes or more is on list ak_arena_list_for(size)
 *   a hole of AK_LEAST_TRACKED or more has a dirty span, outside which its inner pages are clean
 *   on each list, the PURGED holes come last
 *
 * A clean page is zero, and not resident. The caller holds the arena's lock for all but ak_tag_of.
 */
#ifndef AK_DESIGNS_HYBRID_ARENA_H
#define AK_DESIGNS_HYBRID_ARENA_H

#include "designs/hybrid/counters.h"
#include "designs/hybrid/lock.h"
#include "designs/hybrid/pagemap.h"
#include "heap/list.h"

enum { AK_TAG = 8, AK_LEAST_LISTED = 32, AK_LEAST_TRACKED = 32 << 10 };
enum {
    AK_TAG_USED = 1,
    AK_TAG_AFTER_FREE = 2,
    AK_TAG_PURGED = 4, /* a hole that has not changed since a purge */
    AK_TAG_FENCE = 8,  /* comes with USED, and the size is that of the whole segment */
    AK_TAG_FLAGS = 15,
    AK_TAG_ARENA_SHIFT = 56,
};

/* A list for each size below 2048, and then 64 for each power of two. The last takes all the rest.
 */
enum { AK_ARENA_LISTS = 20 * 64 };

enum { AK_LARGEST_IN_SLAB = 256, AK_SLAB_BINS = AK_LARGEST_IN_SLAB / 8 + 1 };

struct ak_span {
    char *from, *to;
};

struct ak_hole {
    uint64_t tag;
    struct ak_links links;
    struct ak_span dirty;
};

struct ak_segment {
    struct ak_links links;
    size_t bytes; /* up to `end` in the newest */
};

struct ak_arena {
    uint64_t inbox;    /* blocks that other threads have freed; see inbox.h */
    uint64_t apart[7]; /* it has a cache line to itself */

    struct ak_lock lock;
    struct ak_heap *heap; /* for its counters */
    struct ak_pagemap *map;
    uint64_t used_tag;       /* its number, and USED */
    char *top, *end, *limit; /* NULL if every segment has its fence */
    void *segments;          /* a list, with the newest first */

    size_t bytes;        /* of its segments */
    size_t used;         /* of those, in used blocks, */
    size_t dirty, clean; /* and in tracked holes, inside and outside their dirty spans */
    size_t flush_limit;  /* it grows past this only after a cache is flushed */
    size_t dense_run;    /* how far it has grown for small blocks, less a penalty for others */

    struct ak_span taken_dirty; /* what may be dirty of the last block taken */
    bool cannot_purge;          /* the system has refused, so clean pages may not be zero */
    size_t owed;                /* bytes that were purged, and not used again */
    size_t patience;            /* dirty bytes to bear with, since purging has been in vain */
    size_t least_dirty;         /* since the last sweep */
    uint64_t needed_at;         /* when its dirty pages were last in use, in milliseconds */

    struct ak_hole nobody; /* takes the writes to a missing neighbour; see holes.h */
    char *partial_slabs[AK_SLAB_BINS];
    uint64_t filled_words, filled[AK_ARENA_LISTS / 64 + 1]; /* which lists are not empty */
    void *lists[AK_ARENA_LISTS];
};

/* A block's owner reads its header without the lock, while a neighbour may be changing a flag. */
static inline uint64_t ak_tag_of(const char *block)
{
    return __atomic_load_n((const uint64_t *)block, __ATOMIC_RELAXED);
}

static inline void ak_set_tag(char *block, uint64_t tag)
{
    __atomic_store_n((uint64_t *)block, tag, __ATOMIC_RELAXED);
}

static inline size_t ak_size_in(uint64_t tag)
{
    return tag & ((UINT64_C(1) << AK_TAG_ARENA_SHIFT) - 1 - AK_TAG_FLAGS);
}

static inline size_t ak_tagged_size(const char *block)
{
    return ak_size_in(ak_tag_of(block));
}

static inline size_t ak_arena_need(size_t request)
{
    return ak_max(AK_LEAST_LISTED, (request + AK_TAG + 15) & ~(size_t)15);
}

static inline size_t ak_arena_list_for(size_t size)
{
    unsigned shift = 57 - (unsigned)__builtin_clzll(size | 1024);

    return ak_min((shift - 4) * 64 + (size >> shift), AK_ARENA_LISTS - 1);
}

/* Whether a hole of under 512 bytes has `need`, which is less than that. */
static inline bool ak_arena_has_small_hole(const struct ak_arena *arena, size_t need)
{
    return (uint32_t)arena->filled[0] >> need / 16;
}

/* The bytes that a purge would look at. */
static inline size_t ak_arena_dirty(const struct ak_arena *arena)
{
    return arena->dirty + (size_t)(arena->end - arena->top);
}

/* A used block of exactly `need` bytes from a hole; NULL if none fits. */
char *ak_arena_reuse(struct ak_arena *arena, size_t need);

/* The same, with a payload that has the alignment, which is 16 or more. */
char *ak_arena_reuse_aligned(struct ak_arena *arena, size_t need, size_t alignment);

/* The same, but cut from the top. NULL if the arena would have to grow past `limit`
 * bytes, or cannot. */
char *ak_arena_carve(struct ak_arena *arena, size_t need, size_t alignment, size_t limit);

void ak_arena_free(struct ak_arena *arena, char *block);

/* Changes a block's size where it is, using the top only up to `limit`. False if it cannot. */
bool ak_arena_resize(struct ak_arena *arena, char *block, size_t need, size_t limit);

#endif
