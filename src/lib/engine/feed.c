#include "engine/feed.h"

#include "base/memory.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdatomic.h>
#include <string.h>

enum { PARCELS = 4 };

struct parcel {
    struct ak_batch batch; /* one of no ops is the last */
    struct ak_op ops[AK_BATCH];
    struct ak_op_context contexts[AK_BATCH];
};

struct feed {
    struct ak_feed_source source;
    struct ak_error *error;
    bool is_whole;
    atomic_bool is_unwanted;
    sem_t full, empty; /* parcels */
    size_t sent;
    struct parcel parcels[PARCELS];
};

static void await(sem_t *semaphore)
{
    while (sem_wait(semaphore) != 0)
        continue;
}

static bool send_batch(void *state, const struct ak_batch *batch)
{
    struct feed *feed = state;
    struct parcel *parcel = &feed->parcels[feed->sent++ % PARCELS];

    await(&feed->empty);
    parcel->batch = (struct ak_batch){parcel->ops, NULL, batch->count};
    if (batch->count)
        memcpy(parcel->ops, batch->ops, batch->count * sizeof *batch->ops);
    if (batch->contexts)
        parcel->batch.contexts =
            memcpy(parcel->contexts, batch->contexts, batch->count * sizeof *batch->contexts);
    sem_post(&feed->full);
    return !feed->is_unwanted;
}

static void *send_all(void *state)
{
    struct feed *feed = state;

    feed->is_whole = feed->source.stream(feed->source.source, send_batch, feed, feed->error);
    send_batch(feed, &(struct ak_batch){0});
    return NULL;
}

static void receive_all(struct feed *feed, ak_batch_consumer *consume, void *state)
{
    for (size_t received = 0;; received++) {
        const struct ak_batch *batch = &feed->parcels[received % PARCELS].batch;

        await(&feed->full);
        if (!batch->count)
            return;
        if (!feed->is_unwanted && !consume(state, batch))
            feed->is_unwanted = true;
        sem_post(&feed->empty);
    }
}

bool ak_feed_stream(struct ak_feed_source source, ak_batch_consumer *consume, void *state,
                    struct ak_error *error)
{
    struct feed *feed = ak_map(sizeof *feed);
    pthread_t sender;
    bool is_whole;

    if (!feed)
        return source.stream(source.source, consume, state, error);
    feed->source = source;
    feed->error = error;
    sem_init(&feed->full, 0, 0);
    sem_init(&feed->empty, 0, PARCELS);
    if (pthread_create(&sender, NULL, send_all, feed) == 0) {
        receive_all(feed, consume, state);
        pthread_join(sender, NULL);
        is_whole = feed->is_whole;
    } else {
        is_whole = source.stream(source.source, consume, state, error);
    }
    sem_destroy(&feed->full);
    sem_destroy(&feed->empty);
    ak_unmap(feed, sizeof *feed);
    return is_whole;
}
