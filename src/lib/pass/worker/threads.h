/* Replaying each recorded thread on a real one. */
#ifndef AK_PASS_WORKER_THREADS_H
#define AK_PASS_WORKER_THREADS_H

#include "pass/worker/worker.h"

/* In place of ak_engine_init. */
bool threads_init(struct worker *worker, struct ak_error *error);

/* Once the heap and the observers are there: puts a lock around those that need one. */
void threads_guard(struct worker *worker);

/* The batch lies in the exchange. Returns once all of its ops are done. */
void threads_replay(struct worker *worker, const struct ak_batch *batch);

#endif
