/* A bump allocator over ranges that grow with the total. */
#include "record/inject/pool.h"

#include "record/inject/process.h"

enum { ALIGNMENT = 128, SMALLEST_RANGE = 512 << 10 };

bool pool_reserve(size_t bytes)
{
    struct process *process = session.process;
    char *range;

    if (bytes <= process->pool_left)
        return true;
    bytes = ak_max(bytes, ak_min(process->pool_bytes / 4, MAX_RANGE_BYTES));
    bytes = ak_round_up(bytes, SMALLEST_RANGE);
    if (ak_max(process->ring->range_count, process->pool_range_count) >= MAX_RANGES ||
        !(range = map_wiped_on_fork(bytes)))
        return false;
    /* Most of a stack cache is never touched. */
    madvise(range, bytes, MADV_NOHUGEPAGE);
    ring_add_range(process->ring, range, bytes);
    process->pool_ranges[process->pool_range_count++] = (struct range){(uintptr_t)range, bytes};
    process->pool_next = range;
    process->pool_left = bytes;
    process->pool_bytes += bytes;
    return true;
}

void *pool_take(size_t bytes)
{
    struct process *process = session.process;

    bytes = ak_round_up(bytes, ALIGNMENT);
    if (!pool_reserve(bytes))
        return NULL;
    process->pool_left -= bytes;
    process->pool_next += bytes;
    return process->pool_next - bytes;
}

void pool_add_ranges(struct ring *ring)
{
    const struct range *ranges = session.process->pool_ranges;

    for (unsigned i = 0; i < session.process->pool_range_count; i++)
        ring_add_range(ring, (void *)ranges[i].start, ranges[i].bytes);
}
