/* The collector's end of a ring: committed events, in an order in which they could have happened.
 *
 * An event that fills a hole comes late, but not out of order. Its thread does nothing that others
 * could depend on until it has committed, and holes are looked at before anything newer is given.
 */
#ifndef RECORD_COLLECT_CONSUMER_H
#define RECORD_COLLECT_CONSUMER_H

#include "base/memory.h"
#include "record/ring.h"

enum { BATCH_EVENTS = 512 };

struct consumer {
    struct ring *ring;
    uint64_t tail;          /* the next ticket */
    uint64_t stalled_since; /* when `tail` was first found unfilled with others behind it; or 0 */
    bool is_ending;
    uint64_t end;          /* if so, the first ticket that is not read */
    struct ak_array holes; /* tickets, oldest first */
    size_t hole_count;
    struct event late;
};

/* Lets the producers begin. */
void consumer_open(struct consumer *consumer, struct ring *ring);

/* Returns up to BATCH_EVENTS events, which stay in place until consumer_release. */
size_t consumer_take(struct consumer *consumer, uint64_t now_ns, const struct event **events);

/* Gives the slots back, and wakes whoever waits. Follows consumer_take, even an empty one. */
void consumer_release(struct consumer *consumer);

/* From now on no ticket is waited for, and none that is drawn later is read. */
void consumer_end(struct consumer *consumer);

/* Detaches the ring. */
void consumer_close(struct consumer *consumer);

#endif
