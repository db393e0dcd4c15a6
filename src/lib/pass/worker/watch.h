/* Holds the worker to the memory guard, even in the middle of an allocator's call. */
#ifndef AK_PASS_WORKER_WATCH_H
#define AK_PASS_WORKER_WATCH_H

#include "pass/exchange.h"

/* From now on, a worker that passes the exchange's memory_limit sets `met_guard` and exits. */
void watch_memory(struct ak_exchange *exchange);

#endif
