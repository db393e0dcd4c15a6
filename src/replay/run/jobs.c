/* Shares out numbered pieces of work among threads. */
#include "replay/run/jobs.h"

#include "pass/resident.h"
#include "replay/run/options.h"

#include <pthread.h>
#include <sched.h>
#include <stdatomic.h>

struct queue {
    void (*work)(void *state, size_t index);
    void *state;
    size_t count;
    _Atomic size_t next;
};

static void *drain(void *state)
{
    struct queue *queue = state;

    for (size_t i; (i = queue->next++) < queue->count;)
        queue->work(queue->state, i);
    return NULL;
}

/* If a thread cannot be had, the others do its part. */
void run_side_by_side(void (*work)(void *state, size_t index), void *state, size_t count,
                      size_t jobs)
{
    struct queue queue = {work, state, count, 0};
    pthread_t threads[MAX_JOBS];
    size_t started = 0;

    while (started + 1 < jobs && pthread_create(&threads[started], NULL, drain, &queue) == 0)
        started++;
    drain(&queue);
    while (started)
        pthread_join(threads[--started], NULL);
}

uint64_t jobs_that_fit(uint64_t bytes_each)
{
    cpu_set_t processors;
    uint64_t count = sched_getaffinity(0, sizeof processors, &processors) == 0
                         ? (uint64_t)CPU_COUNT(&processors)
                         : 1;

    return ak_max(ak_min(ak_min(count, MAX_JOBS), ak_resident_room() / ak_max(bytes_each, 1)), 1);
}
