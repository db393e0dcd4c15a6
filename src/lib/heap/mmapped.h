/* Mmapped blocks: each has a mapping of its own, which is unmapped when the block is freed.
 *
 *   | 8 unused | size, allocated | payload ...                   |   whole pages
 *
 * An aligned block has more unused bytes in front, up to a page. A table outside the heap lists the
 * blocks, for walking and destroying. The validator checks that each header matches that table. */
#ifndef AK_HEAP_MMAPPED_H
#define AK_HEAP_MMAPPED_H

#include "base/memory.h"
#include "base/table.h"
#include "heap/design.h"

/* The flags in a header. An aligned block is marked, since it may be as small as one from a pool.
 */
enum { AK_ALLOCATED = 1, AK_MMAPPED_ALIGNED = 2, AK_HEADER_FLAGS = 15 };

/* A heap's mmapped blocks; none when zeroed. */
struct ak_mmapped {
    struct ak_array blocks;
    size_t count;
    struct ak_table places; /* payload to its place in `blocks`, plus 1 */
};

static inline uint64_t *ak_header_of(const void *payload)
{
    return (uint64_t *)payload - 1;
}

/* These keep the heap's counters. An alignment of 16 or less gives the plain form. */
void *ak_mmapped_alloc(struct ak_mmapped *mmapped, struct ak_heap *heap, size_t alignment,
                       size_t size);
/* False with EINVAL for a pointer that is not one of its blocks. */
bool ak_mmapped_free(struct ak_mmapped *mmapped, struct ak_heap *heap, void *payload);

bool ak_mmapped_has(const struct ak_mmapped *mmapped, const void *payload);
struct ak_footprint ak_mmapped_footprint(const void *payload);

/* Each block is a region, and they are numbered from `region`. */
bool ak_mmapped_walk(const struct ak_mmapped *mmapped, size_t region, const struct ak_walk *walk);

void ak_mmapped_release(struct ak_mmapped *mmapped);

#endif
