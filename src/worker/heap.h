/* Making the heap that a pass is to run. */
#ifndef WORKER_HEAP_H
#define WORKER_HEAP_H

#include "worker/worker.h"

/* It returns only with a heap. */
struct ak_heap *make_heap(struct worker *worker);

#endif
