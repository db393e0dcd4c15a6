/* A malloc-lab solution as a heap. */
#ifndef WORKER_LAB_H
#define WORKER_LAB_H

#include "worker/worker.h"

/* Loads the exchange's solution and calls its mm_init. It returns only with a heap. */
struct ak_heap *make_lab_heap(struct worker *worker);

#endif
