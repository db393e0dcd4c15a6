/* outrun SIGNAL COUNT: stops the collector, and sends it SIGNAL once it waits for it. Meanwhile it
 * allocates and frees 1, 2, ... COUNT bytes, and then says "finished". */
#include "find_ring.h"

#include <pthread.h>
#include <signal.h>
#include <unistd.h>

static struct ring *ring;
static _Atomic bool has_started, has_stopped_it;

static void *signal_when_full(void *signal)
{
    has_started = true;
    while (!has_stopped_it || !ring->has_waiters)
        usleep(1000);
    /* Long enough for the other thread's wait to time out and begin again. */
    usleep(120 * 1000);
    kill(getppid(), (int)(intptr_t)signal);
    return NULL;
}

static void churn(size_t first, size_t last)
{
    for (size_t size = first; size <= last; size++)
        free(malloc(size));
}

int main(int argc, char **argv)
{
    size_t count = argc == 3 ? strtoul(argv[2], NULL, 10) : 0;
    pthread_t thread;

    if (!count)
        return 2;
    ring = find_ring();
    churn(1, count / 2);
    pthread_create(&thread, NULL, signal_when_full, (void *)strtol(argv[1], NULL, 10));
    /* A thread's start is an event, which would wait for room in the ring. */
    while (!has_started)
        usleep(1000);
    kill(getppid(), SIGSTOP);
    has_stopped_it = true;
    churn(count / 2 + 1, count);
    pthread_join(thread, NULL);
    puts("finished");
    return 0;
}
