/* The slow paths of publishing an event: waiting for a slot or for the collector. */
#include "record/inject/producer.h"

#include "record/inject/thread.h"

void wake_collector(void)
{
    session.control->doorbell++;
    sandbox_wake_all(&session.control->doorbell);
}

/* Waits until the ring's limit is above `ticket`. False if the collector is gone, or has given
 * the ring up. */
static bool await_limit(struct ring *ring, uint64_t ticket)
{
    int error = errno;

    while (ticket >= ring->limit && ring->limit && collector_is_present(session.control)) {
        uint32_t progress = ring->progress;

        ring->has_waiters = true;
        wake_collector();
        if (ticket >= ring->limit)
            sandbox_wait(&ring->progress, progress, PRESENCE_CHECK_MS);
    }
    errno = error;
    return ticket < ring->limit;
}

uint64_t await_slot(struct ring *ring, uint64_t ticket)
{
    while (ticket < ring->limit || await_limit(ring, ticket)) {
        if (!ring->has_had_holes || ring_admits(ring, ticket))
            return ticket;
        ticket = draw_ticket(ring);
    }
    if (ring == session.process->ring)
        session.process->state = PROCESS_UNRECORDED;
    if (thread_is_registered() && local.thread->ring == ring)
        local.thread->owner = NULL;
    return NO_TICKET;
}

void await_collector(uint64_t ticket)
{
    struct ring *ring = session.process->ring;

    /* A ticket that this ring has not given out is one of an earlier recording. */
    if (ticket != NO_TICKET && ticket < ring->head)
        await_limit(ring, ticket + RING_SLOTS);
}

uint64_t publish_process_event(enum event_kind kind, uint64_t first, uint64_t second)
{
    return publish(session.process->ring, tag_make(kind, AK_CALL_UNKNOWN, 0, 0, 0), first, second,
                   0);
}
