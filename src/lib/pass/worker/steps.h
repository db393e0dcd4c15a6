/* The kinds of pass, each as the steps that the worker calls. */
#ifndef AK_PASS_WORKER_STEPS_H
#define AK_PASS_WORKER_STEPS_H

#include "pass/worker/worker.h"

/* What one kind of pass does. */
struct pass_steps {
    /* Before the heap exists; may be NULL. */
    void (*prepare)(struct worker *worker);
    /* Takes a turn, and returns whether it wants more ops. */
    bool (*run)(struct worker *worker);
    /* Unless the allocator has failed; may be NULL. */
    void (*finish)(struct worker *worker);
    /* Before each run but the first; NULL in a kind that has only one. */
    void (*restart)(struct worker *worker);
};

extern const struct pass_steps check_steps, memory_steps, time_steps, latency_steps;

/* Runs the batch through the engine, on threads if the pass has them. It returns only if the
 * allocator served every op. */
void run_batch(struct worker *worker, const struct ak_batch *batch);

/* The same for a whole turn, and for its events if the pass retraces. Always true. */
bool run_turn(struct worker *worker);

#endif
