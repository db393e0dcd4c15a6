/* What a heap holds at the peak of live bytes, with the payload that was never touched. */
#ifndef AK_PASS_WORKER_HELD_H
#define AK_PASS_WORKER_HELD_H

#include "pass/worker/worker.h"

/* Adds the observer that sets the result's `held_bytes`. It comes after the toucher. */
void held_start(struct worker *worker);

#endif
