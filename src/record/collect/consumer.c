#include "record/collect/consumer.h"

#include "record/control.h"

#include <string.h>

/* Longer than a thread is usually off the processor. Passing one too early does no harm. */
enum { PATIENCE_NS = 100 * 1000 * 1000 };

void consumer_open(struct consumer *consumer, struct ring *ring)
{
    *consumer = (struct consumer){.ring = ring};
    ring->limit = RING_SLOTS;
}

static bool is_filled(struct ring *ring, uint64_t ticket)
{
    uint64_t tag = atomic_load_explicit(&ring_slot(ring, ticket)->tag, memory_order_acquire);

    return (uint8_t)tag == ticket_stamp(ticket);
}

static uint64_t tickets_drawn(const struct consumer *consumer)
{
    return consumer->is_ending ? consumer->end : consumer->ring->head;
}

/* A batch does not wrap around the ring. */
static size_t count_filled(const struct consumer *consumer)
{
    struct ring *ring = consumer->ring;
    uint64_t tail = consumer->tail;
    size_t most = ak_min(BATCH_EVENTS, RING_SLOTS - tail % RING_SLOTS), count = 0;
    bool has_gates = ring->has_had_holes;

    if (consumer->is_ending)
        most = ak_min(most, consumer->end - ak_min(tail, consumer->end));
    while (count < most && is_filled(ring, tail + count) &&
           (!has_gates || ring_admits(ring, tail + count)))
        count++;
    return count;
}

static void advance(struct consumer *consumer, size_t count)
{
    consumer->tail += count;
    consumer->stalled_since = 0;
}

static void skip_closed_slots(struct consumer *consumer)
{
    while (consumer->ring->has_had_holes && !ring_admits(consumer->ring, consumer->tail) &&
           consumer->tail < tickets_drawn(consumer))
        advance(consumer, 1);
}

/* The slot opens at a lap that no producer has been let into, so both ends judge each lap alike. */
static void reopen_slot(struct consumer *consumer, uint64_t hole)
{
    struct ring *ring = consumer->ring;

    ring_slot(ring, hole)->tag = 0;
    ring->gates[hole % RING_SLOTS] = gate_make(hole, (uint32_t)(consumer->tail / RING_SLOTS + 2));
}

static bool take_late_event(struct consumer *consumer)
{
    uint64_t *holes = consumer->holes.items;

    for (size_t i = 0; i < consumer->hole_count; i++) {
        const struct event *event = ring_slot(consumer->ring, holes[i]);

        if (!is_filled(consumer->ring, holes[i]))
            continue;
        consumer->late.tag = event->tag;
        memcpy(consumer->late.words, event->words, sizeof event->words);
        reopen_slot(consumer, holes[i]);
        memmove(holes + i, holes + i + 1, (--consumer->hole_count - i) * sizeof *holes);
        return true;
    }
    return false;
}

static bool has_waited_enough(struct consumer *consumer, uint64_t drawn, uint64_t now_ns)
{
    if (consumer->is_ending)
        return consumer->tail < drawn;
    if (consumer->tail + 1 >= drawn)
        return false;
    if (!consumer->stalled_since)
        consumer->stalled_since = now_ns;
    return now_ns - consumer->stalled_since >= PATIENCE_NS;
}

static bool pass_hole(struct consumer *consumer)
{
    uint64_t hole = consumer->tail;

    if (!ring_admits(consumer->ring, hole))
        return true;
    if (!ak_array_reserve(&consumer->holes, consumer->hole_count + 1, sizeof hole))
        return false;
    ((uint64_t *)consumer->holes.items)[consumer->hole_count++] = hole;
    consumer->ring->gates[hole % RING_SLOTS] = gate_make(hole, UINT32_MAX);
    consumer->ring->has_had_holes = true;
    advance(consumer, 1);
    return true;
}

size_t consumer_take(struct consumer *consumer, uint64_t now_ns, const struct event **events)
{
    uint64_t drawn;

    do {
        size_t count;

        skip_closed_slots(consumer);
        count = count_filled(consumer);
        drawn = count ? 0 : tickets_drawn(consumer);
        if (take_late_event(consumer)) {
            *events = &consumer->late;
            return 1;
        }
        if (count) {
            *events = ring_slot(consumer->ring, consumer->tail);
            advance(consumer, count);
            return count;
        }
    } while (has_waited_enough(consumer, drawn, now_ns) && pass_hole(consumer));
    return 0;
}

void consumer_release(struct consumer *consumer)
{
    struct ring *ring = consumer->ring;

    if (ring->limit == consumer->tail + RING_SLOTS)
        return;
    ring->limit = consumer->tail + RING_SLOTS;
    ring->progress++;
    if (atomic_exchange(&ring->has_waiters, false))
        futex_wake_all(&ring->progress);
}

void consumer_end(struct consumer *consumer)
{
    consumer->is_ending = true;
    consumer->end = ak_min(consumer->ring->head, consumer->tail + RING_SLOTS);
}

void consumer_close(struct consumer *consumer)
{
    ak_array_release(&consumer->holes);
    shmdt(consumer->ring);
    consumer->ring = NULL;
}
