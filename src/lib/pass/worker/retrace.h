/* Replays what happened: each op on its thread, in the recorded order and at the recorded time,
 * with the recorded events between the ops. It also measures at the pass's marks. */
#ifndef AK_PASS_WORKER_RETRACE_H
#define AK_PASS_WORKER_RETRACE_H

#include "pass/worker/worker.h"

/* Its memory is resident on return. */
bool retrace_init(struct worker *worker, struct ak_error *error);

/* The batch is a whole turn's, and may be empty. Returns once its ops and the turn's events are
 * done. */
void retrace_run(struct worker *worker, const struct ak_batch *batch);

/* Goes on to the recording's end. */
void retrace_finish(struct worker *worker);

#endif
