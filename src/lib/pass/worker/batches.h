/* The ops of the present turn, a batch at a time. */
#ifndef AK_PASS_WORKER_BATCHES_H
#define AK_PASS_WORKER_BATCHES_H

#include "pass/worker/worker.h"

/* Its memory is resident on return. */
bool batches_init(const struct worker *worker, struct ak_error *error);

/* Begins with the turn that has just come. False if that is empty. */
bool batches_begin_turn(const struct worker *worker);

/* Unpacks the next batch in place of the last; false at the turn's end. Threads that run at once
 * get the whole turn. Any other batch is long enough to make the cost of timing it small, and short
 * enough to stay in the first cache, and to stop near a time limit when every op scans a million
 * blocks. */
bool batches_next(struct ak_batch *batch);

/* For each op of the batch, whether it is the last of its thread. */
const bool *batches_endings(void);

/* The place in its turn of an op of the batch. */
size_t batches_place_of(const struct ak_op *op);

/* The turn's next event, or NULL; and the step past it. */
const struct ak_event *batches_event(void);
void batches_pass_event(void);

#endif
