/* A bounded queue of batches between a producing thread and their consumer. */
#include "engine/feed.h"

#include "base/memory.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>

enum { BUFFERS = 4 };

struct buffer {
    struct ak_batch batch; /* an empty batch ends the stream */
    struct ak_op ops[AK_BATCH];
    struct ak_op_context contexts[AK_BATCH];
};

struct feed {
    struct ak_feed_source source;
    struct ak_error *error;
    bool is_complete;
    atomic_bool is_cancelled;
    sem_t full, empty; /* count the buffers in each state */
    size_t sent;
    struct buffer buffers[BUFFERS];
};

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static bool send_batch(void *state, const struct ak_batch *batch)
{
    struct feed *feed = state;
    struct buffer *buffer = &feed->buffers[feed->sent++ % BUFFERS];

    await(&feed->empty);
    buffer->batch = (struct ak_batch){buffer->ops, NULL, batch->count};
    if (batch->count)
        memcpy(buffer->ops, batch->ops, batch->count * sizeof *batch->ops);
    if (batch->contexts)
        buffer->batch.contexts =
            memcpy(buffer->contexts, batch->contexts, batch->count * sizeof *batch->contexts);
    sem_post(&feed->full);
    return !feed->is_cancelled;
}

static void *send_all(void *state)
{
    struct feed *feed = state;

    feed->is_complete = feed->source.stream(feed->source.source, send_batch, feed, feed->error);
    send_batch(feed, &(struct ak_batch){0});
    return NULL;
}

static void receive_all(struct feed *feed, ak_batch_consumer *consume, void *state)
{
    for (size_t received = 0;; received++) {
        const struct ak_batch *batch = &feed->buffers[received % BUFFERS].batch;

        await(&feed->full);
        if (!batch->count)
            return;
        if (!feed->is_cancelled && !consume(state, batch))
            feed->is_cancelled = true;
        sem_post(&feed->empty);
    }
}

bool ak_feed_stream(struct ak_feed_source source, ak_batch_consumer *consume, void *state,
                    struct ak_error *error)
{
    struct feed *feed = ak_map(sizeof *feed);
    pthread_t sender;
    bool is_complete;

    if (!feed)
        return source.stream(source.source, consume, state, error);
    feed->source = source;
    feed->error = error;
    sem_init(&feed->full, 0, 0);
    sem_init(&feed->empty, 0, BUFFERS);
    if (pthread_create(&sender, NULL, send_all, feed) == 0) {
        receive_all(feed, consume, state);
        pthread_join(sender, NULL);
        is_complete = feed->is_complete;
    } else {
        is_complete = source.stream(source.source, consume, state, error);
    }
    sem_destroy(&feed->full);
    sem_destroy(&feed->empty);
    ak_unmap(feed, sizeof *feed);
    return is_complete;
}
