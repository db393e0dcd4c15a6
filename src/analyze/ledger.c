#include "analyze/ledger.h"

#include <inttypes.h>

static bool add_unused(const struct ak_block *block, void *context)
{
    struct ledger *ledger = context;

    if (block->state == AK_BLOCK_OVERHEAD)
        ledger->metadata += block->size;
    if (block->state == AK_BLOCK_FREE) {
        ledger->free += block->size;
        ledger->free_blocks++;
        ledger->largest_free = ak_max(ledger->largest_free, block->size);
    }
    return true;
}

static void add_used(struct ledger *ledger, const struct ak_heap *heap, struct ak_live block)
{
    struct ak_footprint footprint = heap->design->footprint(heap, block.address, block.size);

    ledger->used += footprint.size;
    ledger->payload += block.size;
    ledger->metadata += footprint.metadata;
    ledger->splinters += footprint.splinter;
    ledger->padding += footprint.size - footprint.metadata - footprint.splinter - block.size;
}

/* The used bytes come from the trace's live blocks, the rest from the walk, and the total from the
 * heap's counter; so that they add up says that the three agree. */
bool ledger_take(const struct ak_engine *engine, struct ledger *ledger, struct ak_error *error)
{
    uint64_t sum;

    *ledger = (struct ledger){.heap = engine->heap->counters.heap_bytes};
    if (!ak_heap_walk(engine->heap, add_unused, ledger, error))
        return false;
    for (uint32_t slot = 0; slot < engine->slots; slot++)
        if (engine->blocks[slot].address)
            add_used(ledger, engine->heap, engine->blocks[slot]);
    sum = ledger->payload + ledger->metadata + ledger->padding + ledger->splinters + ledger->free;
    return sum == ledger->heap ||
           ak_fail(error, "its blocks add up to %" PRIu64 " bytes, but its heap has %" PRIu64, sum,
                   ledger->heap);
}

double ledger_internal(const struct ledger *ledger)
{
    return ledger->used ? (double)(ledger->used - ledger->payload) / (double)ledger->used : 0;
}

double ledger_external(const struct ledger *ledger)
{
    return ledger->free ? 1 - (double)ledger->largest_free / (double)ledger->free : 0;
}
