/* Replaying each recorded thread on a real one. */
#ifndef AK_PASS_WORKER_THREADS_H
#define AK_PASS_WORKER_THREADS_H

#include "pass/worker/worker.h"

/* Sets up the worker's engine for threads, in place of ak_engine_init. */
bool threads_init(struct worker *worker, struct ak_error *error);

/* Puts a lock around the observers, and around the heap unless it is thread-safe. Call it once both
 * exist. */
void threads_guard(struct worker *worker);

/* The batch is from batches_next. Returns once all of its ops are done. */
void threads_run(struct worker *worker, const struct ak_batch *batch);

#endif
