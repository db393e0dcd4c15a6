/* The bulk allocator: each block is mapped alone, and unmapped when it is freed.
 *
 *   | 8 unused | size, allocated | payload ...                   |   whole pages
 *
 * An aligned block has more unused bytes in front, up to a page. A table outside the heap lists the
 * blocks, for walking and destroying. */
#ifndef AK_HEAP_BULK_H
#define AK_HEAP_BULK_H

#include "base/memory.h"
#include "base/table.h"
#include "heap/design.h"

/* In the header. An aligned block is marked, since it may be as small as one from a pool. */
enum { AK_ALLOCATED = 1, AK_BULK_ALIGNED = 2, AK_HEADER_FLAGS = 15 };

/* All zeros is an empty one. */
struct ak_bulk {
    struct ak_array blocks;
    size_t count;
    struct ak_table places; /* payload to its place in `blocks`, plus 1 */
};

static inline uint64_t *ak_header_of(const void *payload)
{
    return (uint64_t *)payload - 1;
}

/* These keep the heap's counters. An alignment of 16 or less gives the plain form. */
void *ak_bulk_alloc(struct ak_bulk *bulk, struct ak_heap *heap, size_t alignment, size_t size);
/* False with EINVAL for a pointer that is not one of its blocks. */
bool ak_bulk_free(struct ak_bulk *bulk, struct ak_heap *heap, void *payload);

/* Moves the pages of one of its blocks, with no copy. NULL, and no change, if it cannot. */
void *ak_bulk_resize(struct ak_bulk *bulk, struct ak_heap *heap, void *payload, size_t size);

bool ak_bulk_has(const struct ak_bulk *bulk, const void *payload);
struct ak_footprint ak_bulk_footprint(const void *payload);

/* Each block is a region, and they are numbered from `region`. */
bool ak_bulk_walk(const struct ak_bulk *bulk, size_t region, const struct ak_walk *walk);

void ak_bulk_release(struct ak_bulk *bulk);

#endif
