/* The checking pass. */
#include "replay/verifier.h"
#include "worker/dump.h"

static struct ak_verifier verifier;

struct inspector {
    struct ak_observer observer;
    struct worker *worker;
};

static bool validate(const struct ak_heap *heap, struct ak_error *error)
{
    struct ak_error fault;

    return !heap->design->walk || ak_heap_validate(heap, &fault) ||
           ak_fail(error, "its heap is broken: %s", fault.message);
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
    return !pass->validate_every || step->number % pass->validate_every ||
           validate(worker->engine.heap, error);
}

/* A debugger stops here. Its name is AK_BREAK_FUNCTION. */
__attribute__((noinline, visibility("default"))) void allockit_before_op(uint64_t op);

void allockit_before_op(uint64_t op)
{
    __asm__ volatile("" : : "r"(op));
}

static bool offer_break(struct ak_observer *observer, const struct ak_step *step,
                        struct ak_error *error)
{
    (void)error;
    if (step->number == ((struct inspector *)observer)->worker->pass->break_op)
        allockit_before_op(step->number);
    return true;
}

static void prepare(struct worker *worker)
{
    static struct inspector inspector = {.observer = {.before = offer_break, .after = inspect}};

    inspector.worker = worker;
    ak_verifier_start(&verifier, &worker->engine);
    if (worker->pass->validate_every || worker->pass->dump_count || worker->pass->break_op)
        ak_engine_observe(&worker->engine, &inspector.observer);
}

static void finish(struct worker *worker)
{
    struct ak_error *failure = &worker->result->failure;

    worker->result->valid =
        ak_verifier_finish(&verifier, failure) &&
        (!worker->pass->validate_every || validate(worker->engine.heap, failure));
}

const struct pass_steps check_steps = {prepare, worker_replay, finish};
