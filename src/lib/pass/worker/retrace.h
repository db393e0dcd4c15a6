/* Replays what happened: each op on its thread, in the recorded order and at the recorded time,
 * with the recorded events between the ops. It also measures at the pass's marks. */
#ifndef AK_PASS_WORKER_RETRACE_H
#define AK_PASS_WORKER_RETRACE_H

#include "pass/worker/worker.h"

/* Its memory is resident on return. */
bool retrace_init(struct worker *worker, struct ak_error *error);

/* Returns once the turn's ops and events are done. */
void retrace_turn(struct worker *worker);

/* Goes on to the recording's end. */
void retrace_finish(struct worker *worker);

#endif
