/* The collector's end of a ring: committed events, in an order in which they could have happened.
 *
 * An event that fills a hole comes late, but not out of order. Its thread does nothing that others
 * could depend on until it has committed, and holes are looked at before anything newer is given.
 */
#ifndef RECORD_COLLECT_CONSUMER_H
#define RECORD_COLLECT_CONSUMER_H

#include "base/memory.h"
#include "record/protocol/ring.h"

enum { BATCH_EVENTS = 512 };

struct consumer {
    struct ring *ring;
    uint64_t nonce, limit; /* as the ring should have them */
    bool has_had_holes;
    bool is_damaged;        /* the program has overwritten the ring, and nothing more is read */
    uint64_t tail;          /* the next ticket */
    uint64_t stalled_since; /* when the wait for the tickets below `stalled_end` began */
    uint64_t stalled_end;
    bool is_ending;
    uint64_t end;          /* if so, the first ticket that is not read */
    struct ak_array holes; /* tickets, oldest first */
    size_t hole_count;
    struct event late;
};

/* Lets the producers begin. */
void consumer_open(struct consumer *consumer, struct ring *ring);

/* Sets `is_damaged` if the ring's counters cannot be right. It reads a cache line that the program
 * writes, so it is for the start of a run of consumer_take. */
void consumer_check(struct consumer *consumer);

/* Returns up to BATCH_EVENTS events, which stay in place until consumer_release. */
size_t consumer_take(struct consumer *consumer, uint64_t now_ns, const struct event **events);

/* Gives the slots back, and wakes whoever waits. Follows consumer_take, even an empty one. */
void consumer_release(struct consumer *consumer);

/* From now on no ticket is waited for, and none that is drawn later is read. */
void consumer_end(struct consumer *consumer);

/* consumer_end for a program that runs on: the calls that it has begun get time to complete. */
void consumer_cut(struct consumer *consumer);

/* Gives the ring up and detaches it. */
void consumer_close(struct consumer *consumer);

#endif
