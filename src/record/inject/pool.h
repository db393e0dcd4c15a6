/* Memory for the threads' records and stack caches. It is packed into a few ranges, which are
 * listed in the ring so that the collector can tell them from the program's. The kernel zeroes it
 * in a child, and it is never given back. All of this is for a process that has a ring, under its
 * lock. */
#ifndef RECORD_INJECT_POOL_H
#define RECORD_INJECT_POOL_H

#include "record/protocol/ring.h"

#include <stdbool.h>
#include <stddef.h>

/* Zeroed, and aligned to a cache line. NULL on failure. */
void *pool_take(size_t bytes);

/* Makes sure that this much can be taken without a system call. False on failure. */
bool pool_reserve(size_t bytes);

/* Lists in a new ring the ranges that earlier recordings have left. */
void pool_add_ranges(struct ring *ring);

#endif
