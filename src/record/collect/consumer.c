/* Reads committed events from a ring, and passes the slots of stalled threads. */
#include "record/collect/consumer.h"

#include "base/system.h"
#include "record/protocol/control.h"

#include <string.h>

/* Longer than a thread is usually off the processor. Making its ticket a hole too early is
 * harmless. */
enum { PATIENCE_NS = 100 * 1000 * 1000 };

/* Only a damaged ring exceeds these limits. MAX_WAITING is the most threads that Linux allows. */
enum { MAX_WAITING = 1 << 22, MAX_HOLES = RING_SLOTS / 2 };

void consumer_open(struct consumer *consumer, struct ring *ring)
{
    *consumer = (struct consumer){.ring = ring, .nonce = ring->nonce, .limit = RING_SLOTS};
    ring->limit = consumer->limit;
}

static bool is_intact(const struct consumer *consumer)
{
    const struct ring *ring = consumer->ring;
    uint64_t head = ring->head;

    return ring->nonce == consumer->nonce && ring->limit == consumer->limit &&
           ring->has_had_holes == consumer->has_had_holes && head >= consumer->tail &&
           head <= consumer->limit + MAX_WAITING && consumer->hole_count <= MAX_HOLES;
}

static bool is_filled(struct ring *ring, uint64_t ticket)
{
    uint64_t tag = atomic_load_explicit(&ring_slot(ring, ticket)->tag, memory_order_acquire);

    return (uint8_t)tag == ticket_stamp(ticket);
}

/* Leaves out the tickets that are still waiting for a slot. */
static uint64_t tickets_drawn(const struct consumer *consumer)
{
    return consumer->is_ending ? consumer->end : ak_min(consumer->ring->head, consumer->limit);
}

/* A batch does not wrap around the ring. */
static size_t count_filled(const struct consumer *consumer)
{
    struct ring *ring = consumer->ring;
    uint64_t tail = consumer->tail;
    size_t most = ak_min(BATCH_EVENTS, RING_SLOTS - tail % RING_SLOTS), count = 0;
    bool has_gates = consumer->has_had_holes;

    if (consumer->is_ending)
        most = ak_min(most, consumer->end - ak_min(tail, consumer->end));
    while (count < most && is_filled(ring, tail + count) &&
           (!has_gates || ring_admits(ring, tail + count)))
        count++;
    return count;
}

static void skip_closed_slots(struct consumer *consumer)
{
    while (consumer->has_had_holes && !ring_admits(consumer->ring, consumer->tail) &&
           consumer->tail < tickets_drawn(consumer))
        consumer->tail++;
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
    /* One wait serves all tickets drawn by then, so many stopped threads cost no more than one. */
    if (consumer->tail >= consumer->stalled_end) {
        consumer->stalled_since = now_ns;
        consumer->stalled_end = drawn;
    }
    return now_ns - consumer->stalled_since >= PATIENCE_NS;
}

static bool pass_hole(struct consumer *consumer)
{
    uint64_t hole = consumer->tail;

    if (consumer->has_had_holes && !ring_admits(consumer->ring, hole))
        return true;
    if (!ak_array_reserve(&consumer->holes, consumer->hole_count + 1, sizeof hole))
        return false;
    ((uint64_t *)consumer->holes.items)[consumer->hole_count++] = hole;
    consumer->ring->gates[hole % RING_SLOTS] = gate_make(hole, UINT32_MAX);
    consumer->ring->has_had_holes = consumer->has_had_holes = true;
    consumer->tail++;
    return true;
}

size_t consumer_take(struct consumer *consumer, uint64_t now_ns, const struct event **events)
{
    uint64_t drawn;

    if (consumer->is_damaged)
        return 0;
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
            consumer->tail += count;
            return count;
        }
    } while (consumer->hole_count <= MAX_HOLES && has_waited_enough(consumer, drawn, now_ns) &&
             pass_hole(consumer));
    return 0;
}

static void set_limit(struct consumer *consumer, uint64_t limit)
{
    struct ring *ring = consumer->ring;

    ring->limit = consumer->limit = limit;
    ring->progress++;
    if (atomic_exchange(&ring->has_waiters, false))
        futex_wake_all(&ring->progress);
}

void consumer_check(struct consumer *consumer)
{
    consumer->is_damaged = consumer->is_damaged || !is_intact(consumer);
}

void consumer_release(struct consumer *consumer)
{
    consumer_check(consumer);
    if (consumer->is_damaged)
        set_limit(consumer, 0);
    else if (consumer->limit != consumer->tail + RING_SLOTS)
        set_limit(consumer, consumer->tail + RING_SLOTS);
}

void consumer_end(struct consumer *consumer)
{
    consumer_check(consumer);
    consumer->end = tickets_drawn(consumer);
    consumer->is_ending = true;
}

void consumer_cut(struct consumer *consumer)
{
    uint64_t deadline_ns = ak_now_ns() + 10 * (uint64_t)PATIENCE_NS;

    consumer_end(consumer);
    for (uint64_t ticket = consumer->tail; !consumer->is_damaged && ticket < consumer->end;
         ticket++)
        while (!is_filled(consumer->ring, ticket) && ring_admits(consumer->ring, ticket) &&
               ak_now_ns() < deadline_ns)
            usleep(100);
}

void consumer_close(struct consumer *consumer)
{
    set_limit(consumer, 0);
    ak_array_release(&consumer->holes);
    shmdt(consumer->ring);
    consumer->ring = NULL;
}
