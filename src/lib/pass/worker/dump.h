/* Printing the heap at one op. */
#ifndef AK_PASS_WORKER_DUMP_H
#define AK_PASS_WORKER_DUMP_H

#include "engine/verifier.h"
#include "pass/worker/worker.h"

/* The blocks and the free lists after `step`; or of a heap that cannot be walked, the live
 * payloads. */
void dump_heap(struct worker *worker, const struct ak_verifier *verifier,
               const struct ak_step *step);

#endif
