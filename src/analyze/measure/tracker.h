/* The tracker: a table of the live blocks, from which the ledger follows after any op. */
#ifndef ANALYZE_MEASURE_TRACKER_H
#define ANALYZE_MEASURE_TRACKER_H

#include "account/inherited.h"
#include "account/pages.h"
#include "analyze/measure/ledger.h"
#include "engine/engine.h"

/* The `since` of a block on a page from before the recording. The rest of that page may be other
 * blocks, so only the payload counts as in use, and the block pins nothing. */
#define AMONG_INHERITED UINT64_MAX

/* What the engine's own table does not hold of a block. Zeroed if it has no bytes. */
struct tracked {
    uint64_t since; /* the op that put it there, or last gave it a size */
    uint64_t padding;
    uint32_t stack;
    uint16_t metadata, splinter;
};

struct tracker {
    const struct ak_engine *engine;
    struct tracked *blocks;                         /* by slot, as the engine's are */
    uint64_t payload, padding, metadata, splinters; /* the sums over those blocks */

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
bool tracker_is_among_inherited(const struct tracker *tracker, uint64_t address, uint64_t size);

/* The block in the op's slot. */
static inline struct tracked *tracker_block(const struct tracker *tracker, const struct ak_op *op)
{
    return &tracker->blocks[op->slot < tracker->engine->slots ? op->slot : tracker->engine->slots];
}

/* The bytes of the pages that hold any payload. */
static inline uint64_t tracker_page_bytes(const struct tracker *tracker)
{
    return tracker->pages.held * AK_PAGE + tracker->among_inherited;
}

static AK_ALWAYS_INLINE struct ledger tracker_ledger(const struct tracker *tracker)
{
    const struct ak_heap *heap = tracker->engine->heap;
    struct ledger ledger = {.heap = heap->counters.heap_bytes,
                            .payload = tracker->payload,
                            .metadata = tracker->metadata + heap->overhead_bytes,
                            .padding = tracker->padding,
                            .splinters = tracker->splinters,
                            .overhead = heap->overhead_bytes,
                            .pages = tracker_page_bytes(tracker)};

    ledger.free =
        ledger.heap - ledger.payload - ledger.metadata - ledger.padding - ledger.splinters;
    return ledger;
}

static AK_ALWAYS_INLINE void tracker_remove(struct tracker *tracker, struct tracked *block,
                                            uint64_t address, uint64_t size)
{
    if (ak_unlikely(block->since == AMONG_INHERITED))
        tracker->among_inherited -= size;
    else
        pages_change(&tracker->pages, address, size, -1);
    tracker->payload -= size;
    tracker->padding -= block->padding;
    tracker->metadata -= block->metadata;
    tracker->splinters -= block->splinter;
    *block = (struct tracked){0};
}

static AK_ALWAYS_INLINE bool tracker_add(struct tracker *tracker, struct tracked *block,
                                         const struct ak_step *step)
{
    const struct ak_heap *heap = tracker->engine->heap;
    uint64_t address = (uintptr_t)step->now.address, size = step->now.size;
    struct ak_footprint footprint = {.size = size};

    if (heap->design->footprint)
        footprint = heap->design->footprint(heap, step->now.address, size);
    block->since = step->number;
    block->stack = step->context ? step->context->stack : 0;
    tracker->payload += size;
    tracker->padding += block->padding =
        footprint.size - footprint.metadata - footprint.splinter - size;
    tracker->metadata += block->metadata = (uint16_t)footprint.metadata;
    tracker->splinters += block->splinter = (uint16_t)footprint.splinter;
    if (ak_likely(!tracker->inherited) || !tracker_is_among_inherited(tracker, address, size))
        return pages_change(&tracker->pages, address, size, 1);
    block->since = AMONG_INHERITED;
    tracker->among_inherited += size;
    return true;
}

/* Call after each op, with the block in its slot. False if memory ran out. */
static AK_ALWAYS_INLINE bool tracker_note(struct tracker *tracker, struct tracked *block,
                                          const struct ak_step *step)
{
    if (step->old.size)
        tracker_remove(tracker, block, (uintptr_t)step->old.address, step->old.size);
    return !step->now.size || tracker_add(tracker, block, step);
}

#endif
