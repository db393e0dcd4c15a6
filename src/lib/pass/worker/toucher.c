/* Touches each block at its birth, at its later fills, and before it goes. Most small blocks are
 * left to the engine.
 *
 * A fill is done by whichever thread runs its op, so the blocks that wait for fills are locked. */
#include "pass/worker/toucher.h"

#include "base/system.h"

#include <pthread.h>
#include <stdatomic.h>
#include <string.h>
#include <unistd.h>

/* Writing to a run of this many pages takes less than FAULT_NS, unless one of them faults. */
enum { RUN_PAGES = 16, FAULT_NS = 400 };

/* The state of a block with figures of its own. */
struct filling {
    char *address; /* NULL unless it is live and has fills to come */
    uint64_t touched;
};

static struct {
    struct ak_observer observer;
    struct worker *worker;
    size_t page_size;
    bool keeps_time;
    uint64_t own_ns;
    const struct ak_touches *touches;
    /* By slot, for a block that may be partly touched: its touched bytes, or FILLING and its index
     * among the blocks. */
    uint64_t *states;
    struct filling *fillings; /* by that index */
    pthread_mutex_t lock;
    size_t next_fill;
    _Atomic uint64_t next_fill_op;
} toucher = {.lock = PTHREAD_MUTEX_INITIALIZER};

#define FILLING (UINT64_C(1) << 63)

static AK_ALWAYS_INLINE void write_run(volatile char *payload, uint64_t from, uint64_t to)
{
    size_t mask = toucher.page_size - 1;

    for (uint64_t at = from; at < to; at += 1 + (~(uintptr_t)&payload[at] & mask))
        payload[at] = 1;
}

static __attribute__((noinline)) void write_runs(char *payload, uint64_t from, uint64_t to)
{
    uint64_t run_bytes = RUN_PAGES * toucher.page_size;
    uint64_t start = toucher.keeps_time ? ak_now_ns() : 0, end;

    for (uint64_t at = from; at < to; at += run_bytes) {
        write_run(payload, at, ak_min(at + run_bytes, to));
        toucher.worker->exchange->heartbeat++;
        if (!toucher.keeps_time)
            continue;
        end = ak_now_ns();
        toucher.own_ns += end - start < FAULT_NS ? end - start : 0;
        start = end;
    }
}

static AK_ALWAYS_INLINE void write_pages(char *payload, uint64_t from, uint64_t to)
{
    if (to >= from + RUN_PAGES * toucher.page_size)
        write_runs(payload, from, to);
    else
        write_run(payload, from, to);
}

/* A block that is not born yet will start with this much. */
static void fill_to(struct filling *filling, uint64_t bytes)
{
    if (filling->address)
        write_pages(filling->address, filling->touched, bytes);
    filling->touched = ak_max(filling->touched, bytes);
}

static __attribute__((noinline)) void take_fills(uint64_t op)
{
    const struct ak_touches *touches = toucher.touches;
    const struct ak_fill *fills = ak_touches_fills(touches);
    size_t at;

    pthread_mutex_lock(&toucher.lock);
    for (at = toucher.next_fill; at < touches->fill_count && fills[at].op <= op; at++) {
        const struct ak_touched_block *block = ak_touches_block(touches, fills[at].born);

        if (block)
            fill_to(&toucher.fillings[block - ak_touches_blocks(touches)], fills[at].bytes);
    }
    toucher.next_fill = at;
    toucher.next_fill_op = at < touches->fill_count ? fills[at].op : UINT64_MAX;
    toucher.observer.due_op = toucher.next_fill_op;
    pthread_mutex_unlock(&toucher.lock);
}

static bool before(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    uint64_t *state;
    struct filling *filling;

    (void)self, (void)error;
    if (step->old.size < AK_PARTLY_TOUCHED_FROM)
        return true;
    state = &toucher.states[step->op->slot];
    if (!(*state & FILLING))
        return true;
    filling = &toucher.fillings[*state & ~FILLING];
    pthread_mutex_lock(&toucher.lock);
    fill_to(filling, ak_touches_blocks(toucher.touches)[*state & ~FILLING].last);
    filling->address = NULL;
    *state = filling->touched;
    pthread_mutex_unlock(&toucher.lock);
    return true;
}

static uint64_t estimate(const struct ak_touches *touches, const struct ak_step *step)
{
    return ak_touches_estimate(touches, step->number, step->context ? step->context->stack : 0,
                               step->now.size);
}

/* A solution with no calloc gets one that clears every byte. The designs' libraries have better. */
static bool is_cleared(const struct ak_step *step)
{
    const struct worker *worker = toucher.worker;

    return step->context && step->context->call == AK_CALL_CALLOC &&
           !worker->engine.heap->design->alloc_zeroed && worker->exchange->lab[0];
}

/* What realloc has kept needs no touching: the allocator has moved it or copied it. */
static __attribute__((noinline)) void touch_partly(const struct ak_step *step, uint64_t kept)
{
    const struct ak_touched_block *block = ak_touches_block(toucher.touches, step->number);
    uint64_t *state = &toucher.states[step->op->slot];
    struct filling *filling;
    size_t index;

    if (is_cleared(step))
        *state = step->now.size;
    else
        *state = ak_max(kept, block ? block->first : estimate(toucher.touches, step));
    write_pages(step->now.address, kept, *state);
    if (!block || block->last <= *state)
        return;
    index = (size_t)(block - ak_touches_blocks(toucher.touches));
    filling = &toucher.fillings[index];
    pthread_mutex_lock(&toucher.lock);
    write_pages(step->now.address, *state, filling->touched);
    *filling = (struct filling){step->now.address, ak_max(*state, filling->touched)};
    *state = FILLING | index;
    pthread_mutex_unlock(&toucher.lock);
}

static bool after(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    uint64_t kept = step->old.size;

    (void)self, (void)error;
    if (toucher.touches && kept >= AK_PARTLY_TOUCHED_FROM)
        kept = toucher.states[step->op->slot];
    if (toucher.touches && step->now.size >= AK_PARTLY_TOUCHED_FROM)
        touch_partly(step, ak_min(kept, step->now.size));
    else
        write_pages(step->now.address, kept, step->now.size);
    if (step->number >= atomic_load_explicit(&toucher.next_fill_op, memory_order_relaxed))
        take_fills(step->number);
    return true;
}

static void *resident_table(struct worker *worker, size_t bytes)
{
    void *table = ak_map(bytes);
    struct ak_error error;

    if (table)
        return memset(table, 0, bytes);
    ak_error_set(&error, "out of memory for the table of touched blocks");
    worker_give_up(worker, &error);
}

void toucher_start(struct worker *worker)
{
    toucher.worker = worker;
    toucher.keeps_time = worker->pass->kind == AK_PASS_TIME && !worker->pass->threads;
    toucher.page_size = (size_t)getpagesize();
    toucher.touches = ak_exchange_touches(worker->exchange);
    toucher.next_fill_op = toucher.touches ? 1 : UINT64_MAX;
    toucher.observer = (struct ak_observer){.after = after, .due_op = toucher.next_fill_op};
    worker->engine.touches_small = true;
    if (toucher.touches) {
        toucher.observer.before = before;
        toucher.states = resident_table(worker, (worker->engine.slots + 1UL) * sizeof(uint64_t));
        toucher.fillings =
            resident_table(worker, (toucher.touches->block_count + 1) * sizeof(struct filling));
    }
    ak_engine_observe(&worker->engine, &toucher.observer);
}

uint64_t toucher_own_ns(void)
{
    return toucher.own_ns;
}
