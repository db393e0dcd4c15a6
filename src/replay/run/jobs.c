/* Shares out numbered pieces of work among threads. */
#include "replay/run/jobs.h"

#include "replay/run/options.h"

#include <pthread.h>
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
