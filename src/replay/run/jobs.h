/* Running untimed passes side by side. */
#ifndef REPLAY_RUN_JOBS_H
#define REPLAY_RUN_JOBS_H

#include <stddef.h>
#include <stdint.h>

/* Calls `work` for each index below `count`, on up to `jobs` threads, of which the caller is one.
 * `jobs` is at most MAX_JOBS. */
void run_side_by_side(void (*work)(void *state, size_t index), void *state, size_t count,
                      size_t jobs);

/* One for each processor, as far as the memory guard leaves each that many bytes; at least 1. */
uint64_t jobs_that_fit(uint64_t bytes_each);

#endif
