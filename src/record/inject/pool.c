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
    if (process->ring->range_count >= MAX_RANGES || !(range = map_wiped_on_fork(bytes)))
        return false;
    /* Most of a stack cache is never touched. */
    madvise(range, bytes, MADV_NOHUGEPAGE);
    ring_add_range(process->ring, range, bytes);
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
