/* Sets up and releases the tracker; the work for each op is inline in tracker.h. */
#include "analyze/measure/tracker.h"

bool tracker_start(struct tracker *tracker, const struct ak_engine *engine, struct ak_error *error)
{
    *tracker = (struct tracker){.engine = engine};
    if (!ak_array_reserve(&tracker->table, engine->slots + 1UL, sizeof *tracker->blocks))
        return ak_fail(error, "out of memory for the table of live blocks");
    tracker->blocks = tracker->table.items;
    return true;
}

bool tracker_is_among_inherited(const struct tracker *tracker, uint64_t address, uint64_t size)
{
    return inherited_holds(tracker->inherited, address) ||
           inherited_holds(tracker->inherited, address + size - 1);
}

void tracker_release(struct tracker *tracker)
{
    ak_array_release(&tracker->table);
    pages_release(&tracker->pages);
}
