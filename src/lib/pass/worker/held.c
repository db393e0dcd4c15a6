/* Asks the kernel which pages of the live blocks are not resident. */
#include "pass/worker/held.h"

#include "pass/worker/meter.h"

#include <sys/mman.h>
#include <unistd.h>

enum { PAGES_AT_ONCE = 512 };

struct held {
    struct ak_observer observer;
    struct worker *worker;
};

/* Of the pages that lie wholly in the block. */
static uint64_t absent_bytes(struct ak_live block)
{
    size_t page = (size_t)getpagesize(), skip = ak_gap_to((uintptr_t)block.address, page);
    uint64_t pages = (block.size - ak_min(block.size, skip)) / page, absent = 0;
    unsigned char states[PAGES_AT_ONCE];

    for (uint64_t at = 0; at < pages; at += PAGES_AT_ONCE) {
        size_t count = ak_min(pages - at, PAGES_AT_ONCE);

        if (mincore(block.address + skip + at * page, count * page, states) != 0)
            break;
        for (size_t i = 0; i < count; i++)
            absent += !(states[i] & 1);
    }
    return absent * page;
}

static bool after(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    struct worker *worker = ((struct held *)self)->worker;
    const struct ak_engine *engine = self->engine;

    (void)error;
    if (step->number != ak_exchange_touches(worker->exchange)->peak_op)
        return true;
    self->due_op = UINT64_MAX;
    worker->result->held_bytes = meter_now().anonymous;
    for (uint32_t slot = 0; slot < engine->slots; slot++) {
        if (engine->blocks[slot].size >= AK_PARTLY_TOUCHED_FROM) {
            worker->result->held_bytes += absent_bytes(engine->blocks[slot]);
            worker->exchange->heartbeat++;
        }
    }
    return true;
}

void held_start(struct worker *worker)
{
    static struct held held = {.observer.after = after};
    const struct ak_touches *touches = ak_exchange_touches(worker->exchange);

    if (!touches)
        return;
    held.worker = worker;
    held.observer.due_op = touches->peak_op;
    ak_engine_observe(&worker->engine, &held.observer);
}
