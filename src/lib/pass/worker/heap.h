/* Making the heap that a pass is to run. */
#ifndef AK_PASS_WORKER_HEAP_H
#define AK_PASS_WORKER_HEAP_H

#include "pass/worker/worker.h"

/* It returns only with a heap. */
struct ak_heap *make_heap(struct worker *worker);

#endif
