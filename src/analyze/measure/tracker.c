#include "analyze/measure/tracker.h"

enum { LOOK_AHEAD = 12 };

static struct placed describe(const struct ak_heap *heap, const struct ak_step *step)
{
    struct ak_footprint footprint = {.size = step->now.size};

    if (heap->design->footprint)
        footprint = heap->design->footprint(heap, step->now.address, step->now.size);
    return (struct placed){.address = (uintptr_t)step->now.address,
                           .size = step->now.size,
                           .since = step->number,
                           .padding = footprint.size - footprint.metadata - footprint.splinter -
                                      step->now.size,
                           .stack = step->context ? step->context->stack : 0,
                           .metadata = (uint16_t)footprint.metadata,
                           .splinter = (uint16_t)footprint.splinter};
}

static void balance(struct tracker *self)
{
    const struct ak_heap *heap = self->observer.engine->heap;
    struct ledger *ledger = &self->ledger;

    ledger->heap = heap->counters.heap_bytes;
    ledger->metadata += heap->overhead_bytes - ledger->overhead;
    ledger->overhead = heap->overhead_bytes;
    ledger->free =
        ledger->heap - ledger->payload - ledger->metadata - ledger->padding - ledger->splinters;
    ledger->pages = self->pages.held * AK_PAGE;
}

static bool after(struct ak_observer *observer, const struct ak_step *step, struct ak_error *error)
{
    struct tracker *self = (struct tracker *)observer;
    uint32_t slots = observer->engine->slots;
    struct placed *block = &self->blocks[ak_min(step->op->slot, slots)], old = *block, now = {0};

    if (self->batch_end - step->op > LOOK_AHEAD)
        __builtin_prefetch(&self->blocks[ak_min(step->op[LOOK_AHEAD].slot, slots)], 1);
    if (old.size)
        pages_remove(&self->pages, old.address, old.size);
    if (step->now.size) {
        now = describe(observer->engine->heap, step);
        if (!pages_add(&self->pages, now.address, now.size))
            return ak_observer_starve(observer, "pages", error);
    }
    self->old = old;
    *block = now;
    self->ledger.payload += now.size - old.size;
    self->ledger.padding += now.padding - old.padding;
    self->ledger.metadata += (uint64_t)now.metadata - old.metadata;
    self->ledger.splinters += (uint64_t)now.splinter - old.splinter;
    balance(self);
    return true;
}

bool tracker_start(struct tracker *tracker, struct ak_engine *engine, struct ak_error *error)
{
    *tracker = (struct tracker){.observer.after = after};
    if (!ak_array_reserve(&tracker->table, engine->slots + 1UL, sizeof *tracker->blocks))
        return ak_fail(error, "out of memory for the table of live blocks");
    tracker->blocks = tracker->table.items;
    ak_engine_observe(engine, &tracker->observer);
    balance(tracker);
    return true;
}

void tracker_release(struct tracker *tracker)
{
    ak_array_release(&tracker->table);
    pages_release(&tracker->pages);
}
