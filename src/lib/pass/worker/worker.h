/* The worker: the process in which allocreplay and allocstat run one pass (see replay/pass.h).
 * It never calls malloc for itself, and leaves its memory for the system to free. */
#ifndef AK_PASS_WORKER_WORKER_H
#define AK_PASS_WORKER_WORKER_H

#include "pass/exchange.h"

struct worker {
    struct ak_exchange *exchange;
    const struct ak_pass *pass;
    struct ak_pass_result *result; /* valid until a failure is put in it */
    struct ak_engine engine;
};

/* What one kind of pass does. */
struct pass_steps {
    /* Before the heap exists; may be NULL. */
    void (*prepare)(struct worker *worker);
    /* Returns whether it wants more ops. */
    bool (*run)(struct worker *worker, const struct ak_batch *batch);
    /* Unless the allocator has failed; may be NULL. */
    void (*finish)(struct worker *worker);
};

extern const struct pass_steps check_steps, memory_steps, time_steps, latency_steps;

/* Runs the batch through the engine, on threads if the pass has them. It returns only if the
 * allocator served them all. */
bool worker_replay(struct worker *worker, const struct ak_batch *batch);

/* Each ends the pass and the process, from any thread. The first is for a failure of the allocator,
 * and the second for anything else. */
_Noreturn void worker_fail(struct worker *worker, const struct ak_error *failure);
_Noreturn void worker_give_up(struct worker *worker, const struct ak_error *error);

#endif
