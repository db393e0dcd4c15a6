/* The worker: the process in which allocreplay and allocstat run one pass (see replay/pass.h).
 * It never calls malloc for itself, and leaves its memory for the system to free. */
#ifndef WORKER_WORKER_H
#define WORKER_WORKER_H

#include "replay/pass.h"

struct worker {
    const struct ak_pass *pass;
    const char *spec;
    struct ak_engine engine;
    struct ak_pass_result *result; /* valid until a failure is put in it */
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

extern const struct pass_steps check_steps, memory_steps, time_steps;

/* Runs the batch through the engine, and notes a failure in the result. */
bool worker_replay(struct worker *worker, const struct ak_batch *batch);

#endif
