/* Finds a heap's free blocks, and computes internal and external fragmentation. */
#include "analyze/measure/ledger.h"

#include <inttypes.h>

enum { WALK_AHEAD = 2048 };

static bool add_hole(const struct ak_block *block, void *context)
{
    struct holes *holes = context;

    /* A walk learns where each block is only from the one before. */
    __builtin_prefetch((const char *)block->start + WALK_AHEAD);
    __builtin_prefetch((const char *)block->start + WALK_AHEAD + 64);
    if (block->state == AK_BLOCK_FREE) {
        holes->count++;
        holes->largest = ak_max(holes->largest, block->size);
        histogram_add(&holes->sizes, block->size, 1, block->size);
    }
    return true;
}

/* The ledger gets its free bytes by subtracting the live blocks from the heap's size. Comparing
 * them with the walk's sum checks the ledger, the heap's counters and its blocks against each
 * other. */
bool ledger_find_holes(const struct ledger *ledger, const struct ak_heap *heap, struct holes *holes,
                       struct ak_error *error)
{
    uint64_t found = 0;

    *holes = (struct holes){0};
    if (!ak_heap_walk(heap, add_hole, holes, error))
        return false;
    for (size_t i = 0; i < BUCKETS; i++)
        found += holes->sizes.buckets[i].bytes;
    return found == ledger->free ||
           ak_fail(error, "its free blocks have %" PRIu64 " bytes, but its ledger leaves %" PRIu64,
                   found, ledger->free);
}

double ledger_internal(const struct ledger *ledger)
{
    uint64_t waste = ledger->metadata - ledger->overhead + ledger->padding + ledger->splinters;

    return waste ? (double)waste / (double)(ledger->payload + waste) : 0;
}

double ledger_external(const struct ledger *ledger, const struct holes *holes)
{
    return ledger->free ? 1 - (double)holes->largest / (double)ledger->free : 0;
}
