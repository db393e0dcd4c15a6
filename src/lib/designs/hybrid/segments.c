/* Maps, grows, purges and unmaps the segments of an arena. */
#include "designs/hybrid/segments.h"

#include "base/memory.h"
#include "designs/hybrid/holes.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum {
    MIB = 1 << 20,
    /* A block up to this size has a header on nearly every page that it lies on. */
    LARGEST_DENSE = 2 * AK_PAGE,
    SPARSE_PENALTY = 16,
    RUN_SHARE = 16,
    AHEAD_SHARE = 256, /* of the arena */
    MOST_AHEAD = 128 << 10,
};

static char *page_above(const char *address)
{
    return (char *)address + (-(uintptr_t)address & ((size_t)getpagesize() - 1));
}

static char *page_below(const char *address)
{
    return (char *)address - ((uintptr_t)address & ((size_t)getpagesize() - 1));
}

static bool advise(char *from, char *to, int advice)
{
    int saved = errno;
    bool done = madvise(from, (size_t)(to - from), advice) == 0;

    errno = saved;
    return done;
}

static void move_end(struct ak_arena *arena, char *end)
{
    size_t change = (size_t)(end - arena->end);

    ((struct ak_segment *)arena->segments)->bytes += change;
    arena->bytes += change;
    ak_tally_heap_bytes(arena->heap, change);
    arena->end = end;
}

/* How much to make resident beyond the need, which saves a page fault for each page. Larger blocks
 * must not get such pages, so it is a small part of the latest run of small ones. */
static size_t bytes_ahead(struct ak_arena *arena, size_t block, size_t growth)
{
    if (block > LARGEST_DENSE) {
        arena->dense_run -= ak_min(arena->dense_run, SPARSE_PENALTY * growth);
        return 0;
    }
    arena->dense_run = ak_min(arena->dense_run + growth, RUN_SHARE * MOST_AHEAD);
    return ak_min(arena->dense_run / RUN_SHARE, arena->bytes / AHEAD_SHARE);
}

bool ak_segment_grow(struct ak_arena *arena, size_t bytes, size_t limit)
{
    char *end, *ahead;

    if (bytes + AK_TAG > (size_t)(arena->limit - arena->top))
        return false;
    end = page_above(arena->top + bytes + AK_TAG);
    if (end <= arena->end)
        return true;
    if (arena->bytes + (size_t)(end - arena->end) > limit)
        return false;
    ahead = page_below(end + ak_min(bytes_ahead(arena, bytes, (size_t)(end - arena->end)),
                                    (size_t)(arena->limit - end)));
    if (ahead > end)
        advise(arena->end, ahead, MADV_POPULATE_WRITE);
    arena->dense_run += (size_t)(ahead - end);
    ak_tally(&arena->heap->counters.coalesce_growth, arena->end - arena->top > AK_TAG);
    ak_note_refill(arena, (size_t)(ahead - arena->end));
    move_end(arena, ahead);
    return true;
}

static void unmap(struct ak_arena *arena, char *start, size_t bytes)
{
    ak_pagemap_remove(arena->map, start, bytes);
    ak_unmap(start, bytes);
}

static void drop_segment(struct ak_arena *arena, struct ak_segment *segment)
{
    ak_list_remove(&arena->segments, segment, 0);
    arena->bytes -= segment->bytes;
    ak_tally_heap_bytes(arena->heap, -segment->bytes);
    ak_tally(&arena->heap->overhead_bytes, -(size_t)AK_SEGMENT_OVERHEAD);
    unmap(arena, (char *)segment, segment->bytes);
}

void ak_segment_close(struct ak_arena *arena)
{
    struct ak_segment *segment = arena->segments;
    size_t rest;

    if (!arena->top)
        return;
    rest = (size_t)(arena->end - arena->top) - AK_TAG;
    if (arena->limit > arena->end)
        unmap(arena, arena->end, (size_t)(arena->limit - arena->end));
    if (arena->top == (char *)(segment + 1)) {
        drop_segment(arena, segment);
    } else {
        if (rest)
            ak_enlist(arena, arena->top, rest, (struct ak_span){arena->top, arena->end});
        ak_set_tag(arena->end - AK_TAG,
                   segment->bytes | AK_TAG_USED | AK_TAG_FENCE | (rest ? AK_TAG_AFTER_FREE : 0));
    }
    arena->top = arena->end = arena->limit = NULL;
}

/* Address space beyond what a new segment needs. It grows with the arena, so that segments and
 * mappings are few, and it has room for more blocks like this one. */
static size_t room_to_grow(const struct ak_arena *arena, size_t bytes)
{
    return ak_max(ak_max(ak_min(MIB + arena->bytes / 2, 8 * MIB), arena->bytes / 8),
                  ak_min(4 * bytes, 64 * MIB));
}

bool ak_segment_start(struct ak_arena *arena, size_t bytes, size_t limit)
{
    size_t size, page = (size_t)getpagesize();
    int saved = errno;
    char *start;

    if (arena->bytes + bytes > limit)
        return false;
    for (size_t room = room_to_grow(arena, bytes);; room /= 4) {
        size = ak_round_up(AK_SEGMENT_OVERHEAD + bytes + room, page);
        start = ak_map(size);
        if (start && ak_pagemap_add(arena->map, start, size))
            break;
        ak_unmap(start, size);
        errno = saved;
        if (room < page)
            return false;
    }
    errno = saved;
    /* Where they are the default, huge pages would fill untouched blocks and purged holes. */
    advise(start, start + size, MADV_NOHUGEPAGE);
    ak_segment_close(arena);
    ak_list_push(&arena->segments, start, 0);
    ak_tally(&arena->heap->overhead_bytes, AK_SEGMENT_OVERHEAD);
    arena->top = start + sizeof(struct ak_segment);
    arena->end = start;
    arena->limit = start + size;
    move_end(arena, start + page);
    return true;
}

/* The whole pages of a hole, or of the block that it has become, which hold none of its fields. */
static struct ak_span inner_pages(char *block, size_t size)
{
    char *from = page_above(block + sizeof(struct ak_hole));
    char *to = page_below(block + size - AK_TAG);

    return (struct ak_span){from, to > from ? to : from};
}

static struct ak_span dirty_among(struct ak_span pages, struct ak_span dirty)
{
    if (dirty.from == dirty.to)
        return (struct ak_span){pages.from, pages.from};
    return ak_span_within(pages, page_below(dirty.from), page_above(dirty.to));
}

/* Returns how many bytes. The system refuses in a process that has locked its memory. */
static size_t give_back(struct ak_arena *arena, struct ak_span pages)
{
    if (pages.from == pages.to)
        return 0;
    if (advise(pages.from, pages.to, MADV_DONTNEED))
        return ak_span_size(pages);
    arena->cannot_purge = true;
    return 0;
}

static size_t purge_hole(struct ak_arena *arena, char *block)
{
    size_t size = ak_tagged_size(block);
    struct ak_hole *hole = (struct ak_hole *)block;
    struct ak_span dirty = {block, block + size};
    uint64_t after = ak_tag_of(block + size);

    if (after & AK_TAG_FENCE && ak_size_in(after) == size + AK_SEGMENT_OVERHEAD) {
        dirty = ak_unlist(arena, block, size);
        drop_segment(arena, (struct ak_segment *)block - 1);
        return ak_span_size(dirty);
    }
    ak_set_tag(block, size | AK_TAG_PURGED);
    if (size >= AK_LEAST_TRACKED) {
        dirty = hole->dirty;
        hole->dirty = (struct ak_span){block, block};
        arena->dirty -= ak_span_size(dirty);
        arena->clean += ak_span_size(dirty);
    }
    return give_back(arena, dirty_among(inner_pages(block, size), dirty));
}

bool ak_arena_purge(struct ak_arena *arena, size_t least)
{
    size_t bytes = 0;

    if (arena->top) {
        char *end = page_above(arena->top + AK_TAG);

        bytes = give_back(arena, (struct ak_span){end, arena->end});
        move_end(arena, end);
    }
    for (size_t list = ak_arena_list_for(least); list < AK_ARENA_LISTS; list++)
        for (char *block = arena->lists[list], *next; block && !(ak_tag_of(block) & AK_TAG_PURGED);
             block = next) {
            next = ak_links_of(block, AK_TAG)->next;
            bytes += purge_hole(arena, block);
        }
    arena->owed += bytes;
    arena->least_dirty = 0;
    arena->flush_limit = ak_min(arena->flush_limit, arena->bytes);
    return bytes > 0;
}

void ak_clear(char *payload, size_t size, struct ak_span dirty)
{
    struct ak_span pages = inner_pages(payload - AK_TAG, size + AK_TAG);

    if (pages.from == pages.to) {
        memset(payload, 0, size);
        return;
    }
    memset(payload, 0, (size_t)(pages.from - payload));
    memset(pages.to, 0, (size_t)(payload + size - pages.to));
    pages = dirty_among(pages, dirty);
    for (char *page = pages.from; page < pages.to; page += AK_PAGE)
        if (!ak_is_zero(page, AK_PAGE))
            memset(page, 0, AK_PAGE);
}

void ak_segments_release(struct ak_arena *arena)
{
    ak_segment_close(arena);
    while (arena->segments)
        drop_segment(arena, arena->segments);
}
