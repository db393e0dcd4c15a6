/* The program's end of the ring. Nothing here changes errno. */
#ifndef RECORD_INJECT_PRODUCER_H
#define RECORD_INJECT_PRODUCER_H

#include "record/inject/process.h"

#include <sys/single_threaded.h>

/* How long a wait goes on before it checks whether the collector is still there. */
enum { PRESENCE_CHECK_MS = 50 };

#define NO_TICKET UINT64_MAX

/* Waits until `ticket`, or one drawn in its place, may be filled, and returns that. If the
 * collector is gone, ends the recording of this process and returns NO_TICKET. */
uint64_t await_slot(struct ring *ring, uint64_t ticket);

/* Waits until the collector has dealt with the event, or is gone. Accepts NO_TICKET. */
void await_collector(uint64_t ticket);

void wake_collector(void);

static AK_ALWAYS_INLINE uint64_t draw_ticket(struct ring *ring)
{
#if defined(__x86_64__) && !defined(AK_PORTABLE)
    /* One instruction is atomic to a signal handler, and without the lock it costs far less. */
    if (__libc_single_threaded) {
        uint64_t ticket = 1;

        __asm__ volatile("xaddq %0, %1" : "+r"(ticket), "+m"(ring->head) : : "memory");
        return ticket;
    }
#endif
    return atomic_fetch_add(&ring->head, 1);
}

/* Returns the event's ticket, or NO_TICKET. */
static AK_ALWAYS_INLINE uint64_t publish(struct ring *ring, uint64_t tag, uint64_t first,
                                         uint64_t second, uint64_t third)
{
    uint64_t ticket = draw_ticket(ring);
    struct event *event;

    if (ak_unlikely(ticket >= atomic_load_explicit(&ring->limit, memory_order_acquire) ||
                    atomic_load_explicit(&ring->has_had_holes, memory_order_relaxed))) {
        ticket = await_slot(ring, ticket);
        if (ticket == NO_TICKET)
            return ticket;
    }
    event = ring_slot(ring, ticket);
    event->words[0] = first;
    event->words[1] = second;
    event->words[2] = third;
    atomic_store_explicit(&event->tag, tag | ticket_stamp(ticket), memory_order_release);
    return ticket;
}

/* Publishes an event that needs no thread record. */
uint64_t publish_process_event(enum event_kind kind, uint64_t first, uint64_t second);

#endif
