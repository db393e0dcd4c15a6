/* What a look at a process costs it. */
#ifndef RECORD_COLLECT_COST_H
#define RECORD_COLLECT_COST_H

#include <stdint.h>
#include <time.h>

/* About what a program loses by waking the collector and being woken. */
enum { WAIT_NS = 30 * 1000 };

/* The time that this thread has run, which a busy machine does not stretch. */
static inline uint64_t processor_ns(void)
{
    struct timespec used;

    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
    return (uint64_t)used.tv_sec * 1000000000 + (uint64_t)used.tv_nsec;
}

#endif
