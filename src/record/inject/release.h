/* Waits for the collector before memory is given back, so that it can look first: at a large block
 * that is about to go, or at the whole process if its RSS is at a peak that no snapshot shows.
 *
 * An allocator other than glibc's gives memory back through hooks, and its frees matter only
 * because the peak should be seen with its blocks live. glibc's does so unseen, inside free.
 *
 * Each thread keeps a balance of what it has allocated less what it has freed, and leaves the fast
 * path only when that passes BALANCE_LIMIT. Under glibc it counts the sizes in the chunks' headers.
 * Elsewhere each block counts as BLOCK_WEIGHT, and a table tells the large ones. */
#ifndef RECORD_INJECT_RELEASE_H
#define RECORD_INJECT_RELEASE_H

#include "record/inject/next.h"
#include "record/inject/process.h"
#include "record/inject/thread.h"

enum { BALANCE_LIMIT = LARGE_BLOCK / 2, BLOCK_WEIGHT = BALANCE_LIMIT / 16 };

/* The low bits of the size in a chunk's header. */
enum { CHUNK_FOLLOWS_USED = 1, CHUNK_IS_MAPPED = 2, CHUNK_FLAGS = 7 };

/* An amount that stands for any. */
#define UNKNOWN_BYTES (UINT64_C(1) << 56)

/* Before a call that may take `bytes` off the RSS. Keeps errno, and accepts a NULL ring. */
void release_pages(struct ring *ring, uint64_t bytes);

/* Before a block of `size` bytes takes the place of this one. */
void release_for_realloc(struct thread *self, const void *block, size_t size);

/* Forgets what an earlier recording has counted. */
void release_forget(void);

void release_count_slowly(struct thread *self, const void *block, size_t size);
void release_block_slowly(struct thread *self, const void *block);

static AK_ALWAYS_INLINE bool has_chunks(void)
{
    return !next.allocator_count;
}

static AK_ALWAYS_INLINE size_t chunk_header(const void *block)
{
    return ((const size_t *)block)[-1];
}

static AK_ALWAYS_INLINE size_t chunk_bytes(const void *block)
{
    return chunk_header(block) & ~(size_t)CHUNK_FLAGS;
}

/* The size of the free chunk just below, if there is one. A branch here would be a poor bet. */
static AK_ALWAYS_INLINE size_t free_bytes_below(const void *block)
{
    return ((const size_t *)block)[-2] & ((chunk_header(block) & CHUNK_FOLLOWS_USED) - 1);
}

/* After an allocation of `size` bytes. */
static AK_ALWAYS_INLINE void release_count(struct thread *self, const void *block, size_t size)
{
    self->balance += has_chunks() ? chunk_bytes(block) : BLOCK_WEIGHT;
    if (ak_unlikely((int64_t)self->balance > BALANCE_LIMIT || size >= LARGE_BLOCK))
        release_count_slowly(self, block, size);
}

/* Before a free, and before its event. */
static AK_ALWAYS_INLINE void release_block(struct thread *self, const void *block)
{
    bool is_notable = has_chunks() ? free_bytes_below(block) >= LARGE_BLOCK
                                   : large_blocks_may_hold(&session.process->large_blocks, block);

    self->balance -= has_chunks() ? chunk_bytes(block) : BLOCK_WEIGHT;
    if (ak_unlikely((int64_t)self->balance < -BALANCE_LIMIT || is_notable))
        release_block_slowly(self, block);
}

#endif
