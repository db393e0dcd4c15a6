/* Sets up and releases the tracker; the work for each op is inline in tracker.h. */
#include "analyze/measure/tracker.h"

#include <stdlib.h>

bool tracker_start(struct tracker *tracker, const struct ak_engine *engine, struct ak_error *error)
{
    *tracker = (struct tracker){.engine = engine};
    if (!ak_array_reserve(&tracker->table, engine->slots + 1UL, sizeof *tracker->blocks))
        return ak_fail(error, "out of memory for the table of live blocks");
    tracker->blocks = tracker->table.items;
    tracker_complete_ledger(tracker);
    return true;
}

static int compare_with_range(const void *address, const void *item)
{
    const struct ak_range *range = item;

    if (*(const uint64_t *)address < range->address)
        return -1;
    return *(const uint64_t *)address - range->address >= range->bytes;
}

bool tracker_is_among_inherited(const struct tracker *tracker, const struct live_block *block)
{
    uint64_t ends[] = {block->address, block->address + block->size - 1};

    for (size_t i = 0; i < AK_COUNT(ends); i++)
        if (bsearch(&ends[i], tracker->inherited, tracker->inherited_count,
                    sizeof *tracker->inherited, compare_with_range))
            return true;
    return false;
}

void tracker_release(struct tracker *tracker)
{
    ak_array_release(&tracker->table);
    pages_release(&tracker->pages);
}
