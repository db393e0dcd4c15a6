/* The tracker: a table of the live blocks, which keeps the ledger current after each op. */
#ifndef ANALYZE_MEASURE_TRACKER_H
#define ANALYZE_MEASURE_TRACKER_H

#include "account/inherited.h"
#include "account/pages.h"
#include "analyze/measure/ledger.h"
#include "engine/engine.h"

/* The `since` of a block on a page from before the recording. The rest of that page may be other
 * blocks, so only the payload counts as in use, and the block pins nothing. */
#define AMONG_INHERITED UINT64_MAX

/* The struct is zeroed for an empty slot, and for a block of size 0. */
struct live_block {
    uint64_t address, size; /* of the payload */
    uint64_t since;         /* the op that put it there, or last gave it a size */
    uint64_t padding;
    uint32_t stack;
    uint16_t metadata, splinter;
};

struct tracker {
    const struct ak_engine *engine;
    struct live_block *blocks; /* by slot, up to the engine's number of them */
    struct ledger ledger;

    /* For the recorded addresses of a process that has such pages. Set after tracker_start. */
    const struct inherited *inherited;
    uint64_t among_inherited; /* bytes of payload */

    struct ak_array table;
    struct pages pages;
};

/* The heap's `footprint` may be NULL. Release the tracker even if this fails. */
bool tracker_start(struct tracker *tracker, const struct ak_engine *engine, struct ak_error *error);

void tracker_release(struct tracker *tracker);

/* Whether the block's first or last page is inherited. */
bool tracker_is_among_inherited(const struct tracker *tracker, const struct live_block *block);

/* The block in the op's slot. */
static inline struct live_block *tracker_block(const struct tracker *tracker,
                                               const struct ak_op *op)
{
    return &tracker->blocks[ak_min(op->slot, tracker->engine->slots)];
}

static AK_ALWAYS_INLINE struct live_block tracker_describe(const struct ak_heap *heap,
                                                           const struct ak_step *step)
{
    struct ak_footprint footprint = {.size = step->now.size};

    if (heap->design->footprint)
        footprint = heap->design->footprint(heap, step->now.address, step->now.size);
    return (struct live_block){.address = (uintptr_t)step->now.address,
                               .size = step->now.size,
                               .since = step->number,
                               .padding = footprint.size - footprint.metadata - footprint.splinter -
                                          step->now.size,
                               .stack = step->context ? step->context->stack : 0,
                               .metadata = (uint16_t)footprint.metadata,
                               .splinter = (uint16_t)footprint.splinter};
}

/* Sets the ledger's figures that come from the heap and the pages, not from single blocks. */
static AK_ALWAYS_INLINE void tracker_complete_ledger(struct tracker *tracker)
{
    const struct ak_heap *heap = tracker->engine->heap;
    struct ledger *ledger = &tracker->ledger;

    ledger->heap = heap->counters.heap_bytes;
    ledger->metadata += heap->overhead_bytes - ledger->overhead;
    ledger->overhead = heap->overhead_bytes;
    ledger->free =
        ledger->heap - ledger->payload - ledger->metadata - ledger->padding - ledger->splinters;
    ledger->pages = tracker->pages.held * AK_PAGE + tracker->among_inherited;
}

/* Call after each op. False if memory ran out. */
static AK_ALWAYS_INLINE bool tracker_note(struct tracker *tracker, const struct ak_step *step)
{
    struct live_block *block = tracker_block(tracker, step->op), now = {0};
    struct ledger *ledger = &tracker->ledger;

    if (ak_unlikely(block->since == AMONG_INHERITED))
        tracker->among_inherited -= block->size;
    else if (block->size)
        pages_change(&tracker->pages, block->address, block->size, -1);
    if (step->now.size) {
        now = tracker_describe(tracker->engine->heap, step);
        if (ak_unlikely(tracker->inherited != NULL) && tracker_is_among_inherited(tracker, &now)) {
            now.since = AMONG_INHERITED;
            tracker->among_inherited += now.size;
        } else if (!pages_change(&tracker->pages, now.address, now.size, 1)) {
            return false;
        }
    }
    ledger->payload += now.size - block->size;
    ledger->padding += now.padding - block->padding;
    ledger->metadata += (uint64_t)now.metadata - block->metadata;
    ledger->splinters += (uint64_t)now.splinter - block->splinter;
    *block = now;
    tracker_complete_ledger(tracker);
    return true;
}

#endif
