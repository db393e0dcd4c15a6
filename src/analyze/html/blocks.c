/* Lists every block of a small heap as JSON, for one snapshot of the heap map. */
#include "analyze/html/blocks.h"

#include "analyze/write/json_list.h"
#include "cli/json.h"

#include <inttypes.h>

enum { MOST_BLOCKS = 3 * LISTED_SLOTS };

struct listing {
    const struct tracker *tracker;
    const uint64_t *ids;
    json_t *list;
};

/* The id is text, since JavaScript's numbers cannot hold every one. */
static json_t *used_json(const struct listing *listing, uint32_t slot, uint64_t start,
                         uint64_t size)
{
    const struct ak_live *payload = &listing->tracker->engine->blocks[slot];
    const struct tracked *block = &listing->tracker->blocks[slot];

    return json_pack("[s, o, o, o, o, o, o, o]", "used", cli_json_count(start),
                     cli_json_count(size), json_sprintf("%" PRIu64, listing->ids[slot]),
                     cli_json_count((uintptr_t)payload->address - start),
                     cli_json_count(payload->size), cli_json_count(block->padding),
                     cli_json_count(block->splinter));
}

static json_t *walked_json(const struct listing *listing, const struct ak_block *block)
{
    const struct tracker *tracker = listing->tracker;

    for (uint32_t slot = 0; block->payload && slot < tracker->engine->slots; slot++)
        if (tracker->engine->blocks[slot].address == block->payload)
            return used_json(listing, slot, (uintptr_t)block->start, block->size);
    return json_pack("[s, o, o]", block->state == AK_BLOCK_FREE ? "free" : "overhead",
                     cli_json_count((uintptr_t)block->start), cli_json_count(block->size));
}

static bool list_block(const struct ak_block *block, void *context)
{
    struct listing *listing = context;

    listing->list = json_append(listing->list, walked_json(listing, block));
    return listing->list && json_array_size(listing->list) <= MOST_BLOCKS;
}

json_t *blocks_json(const struct tracker *tracker, const uint64_t *ids)
{
    const struct ak_engine *engine = tracker->engine;
    struct listing listing = {tracker, ids, json_array()};
    struct ak_error error;

    if (!engine->heap->design->walk) {
        for (uint32_t slot = 0; slot < engine->slots; slot++) {
            const struct ak_live *block = &engine->blocks[slot];

            if (block->size)
                listing.list = json_append(listing.list,
                                           used_json(&listing, slot, (uintptr_t)block->address,
                                                     block->size + tracker->blocks[slot].padding));
        }
    } else if (!ak_heap_walk(engine->heap, list_block, &listing, &error) && listing.list) {
        json_decref(listing.list);
        return json_null();
    }
    return listing.list;
}
