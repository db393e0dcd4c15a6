/* Checks the memory guard from a timer's signal. A thread would change how malloc behaves, and a
 * timer of CPU time does not wake an allocator that sleeps. */
#include "pass/worker/watch.h"

#include "pass/guard.h"

#include <errno.h>
#include <signal.h>
#include <sys/time.h>
#include <unistd.h>

enum { INTERVAL_US = 2000 };

static struct ak_guard guard;
static struct ak_exchange *watched;

static void check(int signal)
{
    int saved = errno;

    (void)signal;
    if (ak_guard_is_passed(&guard)) {
        watched->met_guard = true;
        _exit(2);
    }
    errno = saved;
}

void watch_memory(struct ak_exchange *exchange)
{
    const struct sigaction action = {.sa_handler = check, .sa_flags = SA_RESTART};
    const struct itimerval timer = {{0, INTERVAL_US}, {0, INTERVAL_US}};
    sigset_t signals;

    watched = exchange;
    guard = ak_guard_start(exchange->memory_limit);
    sigaction(SIGPROF, &action, NULL);
    sigemptyset(&signals);
    sigaddset(&signals, SIGPROF);
    sigprocmask(SIG_UNBLOCK, &signals, NULL);
    setitimer(ITIMER_PROF, &timer, NULL);
}
