/* A malloc-lab solution as a heap. */
#ifndef AK_LAB_SOLUTION_H
#define AK_LAB_SOLUTION_H

#include "pass/worker/worker.h"

/* Loads the exchange's solution and calls its mm_init. It returns only with a heap. */
struct ak_heap *make_lab_heap(struct worker *worker);

#endif
