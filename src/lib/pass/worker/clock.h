/* The clock that an allocator sees. The worker's program defines clock_gettime, gettimeofday and
 * time, so every library in it calls those. They tell the real time until clock_stop. */
#ifndef AK_PASS_WORKER_CLOCK_H
#define AK_PASS_WORKER_CLOCK_H

#include <stdint.h>

/* Until this is called, reading the clock takes a system call. */
void clock_init(void);

/* From now on, time passes only as clock_set says. Clocks of CPU time run on. */
void clock_stop(void);

/* The time since clock_stop; it is not to go back. */
void clock_set(uint64_t ms);

#endif
