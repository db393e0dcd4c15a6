/* Writes to the pages of payloads that the recorded program touched, when it touched them. */
#ifndef AK_PASS_WORKER_TOUCHER_H
#define AK_PASS_WORKER_TOUCHER_H

#include "pass/worker/worker.h"

/* Adds the observer that does so. Its tables are resident on return. */
void toucher_start(struct worker *worker);

/* The bytes of the step's new block that the program touched before it went. */
uint64_t touched_in_the_end(const struct worker *worker, const struct ak_step *step);

#endif
