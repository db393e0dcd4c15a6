/* Writes to the pages of payloads that the recorded program touched, when it touched them. */
#ifndef AK_PASS_WORKER_TOUCHER_H
#define AK_PASS_WORKER_TOUCHER_H

#include "pass/worker/worker.h"

/* Adds the observer that does so. Its tables are resident on return. */
void toucher_start(struct worker *worker);

/* The time so far that a timing pass on one thread has spent on long runs of pages which were
 * resident already. That is the program's work, not the allocator's. */
uint64_t toucher_own_ns(void);

#endif
