/* The checking pass: verifies every op, and serves --check, --dump and --gdb. */
#include "engine/verifier.h"
#include "lab/memory.h"
#include "lab/solution.h"
#include "pass/worker/batches.h"
#include "pass/worker/dump.h"
#include "pass/worker/steps.h"

#include <string.h>

static struct ak_verifier verifier;
static const struct ak_touches *touches;

struct inspector {
    struct ak_observer observer;
    struct worker *worker;
};

static bool validate(const struct ak_heap *heap, struct ak_error *error)
{
    struct ak_error fault;
    bool is_sound = heap->design->validate ? heap->design->validate(heap, &fault)
                                           : !heap->design->walk || ak_heap_validate(heap, &fault);

    return is_sound || ak_fail(error, "its heap is broken: %s", fault.message);
}

/* The first of several runs has been validated in a pass of its own. */
static bool validates(const struct worker *worker)
{
    return worker->pass->validate_every && (worker->run || !worker->pass->rerun.last_run);
}

/* The dump comes first, since a heap that is about to be refused is the one worth seeing. */
static bool inspect(struct ak_observer *observer, const struct ak_step *step,
                    struct ak_error *error)
{
    struct worker *worker = ((struct inspector *)observer)->worker;
    const struct ak_pass *pass = worker->pass;

    for (size_t i = 0; i < pass->dump_count; i++)
        if (pass->dump_ops[i] == step->number)
            dump_heap(worker, &verifier, step);
    return !validates(worker) || step->number % pass->validate_every ||
           validate(worker->engine.heap, error);
}

/* Its name is AK_BREAK_ENTRY. */
__attribute__((visibility("default"))) volatile uintptr_t allockit_entry;

/* A debugger stops here. Its name is AK_BREAK_FUNCTION. */
__attribute__((noinline, visibility("default"))) void allockit_before_op(uint64_t op);

void allockit_before_op(uint64_t op)
{
    __asm__ volatile("" : : "r"(op));
}

static bool offer_break(struct ak_observer *observer, const struct ak_step *step,
                        struct ak_error *error)
{
    const struct worker *worker = ((struct inspector *)observer)->worker;
    const struct ak_design *design = worker->engine.heap->design;

    (void)error;
    if (step->number != worker->pass->break_op || worker->run != worker->pass->rerun.last_run)
        return true;
    if (!step->old.address)
        allockit_entry = (uintptr_t)design->alloc;
    else
        allockit_entry = step->op->size ? (uintptr_t)design->resize : (uintptr_t)design->release;
    allockit_before_op(step->number);
    return true;
}

static bool report_placement(struct ak_observer *observer, const struct ak_step *step,
                             struct ak_error *error)
{
    struct ak_exchange *exchange = ((struct inspector *)observer)->worker->exchange;
    const struct ak_heap *heap = observer->engine->heap;
    struct ak_placement placement = {.address = (uintptr_t)step->now.address};

    (void)error;
    if (heap->design->usable_size)
        placement.usable_size = ak_usable_size(heap, step->now.address);
    if (!heap->size_unknown) {
        placement.heap_bytes = heap->counters.heap_bytes;
        placement.peak_heap_bytes = heap->counters.peak_heap_bytes;
    }
    memcpy(ak_exchange_placements(exchange, exchange->capacity) + batches_place_of(step->op),
           &placement, sizeof placement);
    return true;
}

/* Whether the program left over a quarter of the step's new block untouched. */
static bool was_left_untouched(const struct ak_step *step)
{
    const struct ak_touched_block *block = ak_touches_block(touches, step->number);
    uint32_t stack = step->context ? step->context->stack : 0;
    uint64_t size = step->now.size;

    return (block ? block->last : ak_touches_estimate(touches, step->number, stack, size)) <
           size - size / 4;
}

static void prepare(struct worker *worker)
{
    static struct inspector reporter = {.observer.after = report_placement};
    static struct inspector inspector = {.observer.after = inspect};
    static struct inspector breaker = {.observer.before = offer_break};

    inspector.worker = breaker.worker = worker;
    if (worker->pass->break_op)
        ak_engine_observe(&worker->engine, &breaker.observer);
    ak_verifier_start(&verifier, &worker->engine);
    /* The rest is left for the allocator, the tables and the sparse blocks. */
    verifier.budget = worker->exchange->memory_limit / 4;
    touches = ak_exchange_touches(worker->exchange);
    if (touches && worker->exchange->is_well_known)
        verifier.was_left_untouched = was_left_untouched;
    if (worker->pass->validate_every || worker->pass->dump_count)
        ak_engine_observe(&worker->engine, &inspector.observer);
    reporter.worker = worker;
    if (worker->pass->places)
        ak_engine_observe(&worker->engine, &reporter.observer);
}

static void finish(struct worker *worker)
{
    struct ak_error *failure = &worker->result->failure;

    worker->result->heap_start = ak_lab_memory_start();
    worker->result->sparse_blocks = verifier.sparse_blocks;
    worker->result->untouched_blocks = verifier.untouched_blocks;
    worker->result->valid = ak_verifier_finish(&verifier, failure) &&
                            (!validates(worker) || validate(worker->engine.heap, failure));
}

static void restart(struct worker *worker)
{
    const struct ak_pass *pass = worker->pass;
    struct ak_error error;

    ak_engine_restart(&worker->engine);
    ak_verifier_restart(&verifier);
    ak_lab_reset(&pass->rerun, worker->run, &worker->result->changes);
    if (!pass->break_op && worker->run == pass->rerun.last_run)
        allockit_before_op(0);
    if (!ak_lab_start(&error))
        worker_fail(worker, &error);
}

const struct pass_steps check_steps = {prepare, run_turn, finish, restart};
