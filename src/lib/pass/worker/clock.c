/* Stands in for the C library's clocks, so that an allocator's delays pass in recorded time. */
#include "pass/worker/clock.h"

#include "base/bits.h"

#include <dlfcn.h>
#include <stdatomic.h>
#include <sys/syscall.h>
#include <sys/time.h>
#include <time.h>
#include <unistd.h>

#define INTERPOSED __attribute__((visibility("default")))

enum { NS_PER_US = 1000, NS_PER_MS = 1000000, NS_PER_SECOND = 1000000000 };

static int ask_kernel(clockid_t clock, struct timespec *now)
{
    return (int)syscall(SYS_clock_gettime, clock, now);
}

static int (*read_real)(clockid_t, struct timespec *) = ask_kernel;
static _Atomic uint64_t stopped_at[CLOCK_TAI + 1]; /* by clock, in ns; 0 if it runs */
static _Atomic uint64_t passed_ns, readings;

void clock_init(void)
{
    void *found = dlsym(RTLD_NEXT, "clock_gettime");

    if (found)
        read_real = (int (*)(clockid_t, struct timespec *))(uintptr_t)found;
}

void clock_stop(void)
{
    struct timespec now;

    for (clockid_t clock = 0; clock < (clockid_t)AK_COUNT(stopped_at); clock++)
        if (clock != CLOCK_PROCESS_CPUTIME_ID && clock != CLOCK_THREAD_CPUTIME_ID &&
            read_real(clock, &now) == 0)
            stopped_at[clock] = (uint64_t)now.tv_sec * NS_PER_SECOND + (uint64_t)now.tv_nsec;
}

void clock_set(uint64_t ms)
{
    atomic_store_explicit(&passed_ns, ms * NS_PER_MS, memory_order_relaxed);
}

/* Each reading adds a nanosecond, so that a loop which waits for the clock comes to an end. */
INTERPOSED int clock_gettime(clockid_t clock, struct timespec *now)
{
    uint64_t ns = (size_t)clock < AK_COUNT(stopped_at) ? stopped_at[clock] : 0;

    if (!ns)
        return read_real(clock, now);
    ns += passed_ns + ++readings;
    *now = (struct timespec){(time_t)(ns / NS_PER_SECOND), (long)(ns % NS_PER_SECOND)};
    return 0;
}

INTERPOSED int gettimeofday(struct timeval *restrict now, void *restrict zone)
{
    struct timespec exact;

    if (zone)
        *(struct timezone *)zone = (struct timezone){0};
    clock_gettime(CLOCK_REALTIME, &exact);
    *now = (struct timeval){exact.tv_sec, exact.tv_nsec / NS_PER_US};
    return 0;
}

INTERPOSED time_t time(time_t *copy)
{
    struct timespec now;

    clock_gettime(CLOCK_REALTIME, &now);
    if (copy)
        *copy = now.tv_sec;
    return now.tv_sec;
}

INTERPOSED int timespec_get(struct timespec *now, int base)
{
    return base == TIME_UTC && clock_gettime(CLOCK_REALTIME, now) == 0 ? base : 0;
}
