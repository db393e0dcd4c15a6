/* The sizes of live large blocks, for an allocator whose blocks do not show them. Threads share the
 * table without a lock. When it is crowded, it forgets the smallest. */
#ifndef RECORD_INJECT_LARGE_BLOCKS_H
#define RECORD_INJECT_LARGE_BLOCKS_H

#include "base/bits.h"

#include <stdatomic.h>

enum { LARGE_BUCKET_BITS = 12, LARGE_BUCKETS = 1 << LARGE_BUCKET_BITS, LARGE_BUCKET_ENTRIES = 4 };

/* A zeroed table is empty. Every free reads `counts`, so those lie together. */
struct large_blocks {
    _Atomic uint8_t counts[LARGE_BUCKETS];
    struct large_block {
        _Atomic uintptr_t address;
        _Atomic size_t size;
    } buckets[LARGE_BUCKETS][LARGE_BUCKET_ENTRIES];
};

static AK_ALWAYS_INLINE size_t large_blocks_bucket(const void *block)
{
    return (uintptr_t)block * AK_HASH_FACTOR >> (64 - LARGE_BUCKET_BITS);
}

static AK_ALWAYS_INLINE bool large_blocks_may_hold(struct large_blocks *table, const void *block)
{
    return atomic_load_explicit(&table->counts[large_blocks_bucket(block)], memory_order_relaxed);
}

void large_blocks_add(struct large_blocks *table, const void *block, size_t size);

/* Removes the block and returns its size; 0 if it was absent. */
size_t large_blocks_take(struct large_blocks *table, const void *block);

void large_blocks_clear(struct large_blocks *table);

#endif
