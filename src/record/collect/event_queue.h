/* The events and snapshots of one process image, on their way to its context file.
 *
 * They wait here until the image has a trace, and behind any event that is provisional: one that
 * may yet be withdrawn, such as an unmapping whose call has not returned. */
#ifndef RECORD_COLLECT_EVENT_QUEUE_H
#define RECORD_COLLECT_EVENT_QUEUE_H

#include "base/memory.h"
#include "context/writer.h"
#include "record/collect/moments.h"

/* To make an empty queue, zero it. */
struct event_queue {
    struct ak_array entries;
    size_t count;
    uint64_t written; /* entries that have left it */
};

/* Takes over the moment's pages. Returns its id, or 0 if there is no memory. */
uint64_t event_queue_add(struct event_queue *queue, struct moment moment, bool is_provisional);

/* Confirms or withdraws a provisional event. False if it has been written already. */
bool event_queue_settle(struct event_queue *queue, uint64_t id, bool is_confirmed);

/* Writes the events up to the first provisional one that is later than `stale_ms`. With no
 * `context`, they are dropped. */
void event_queue_write(struct event_queue *queue, struct ak_context_writer *context,
                       int64_t stale_ms);

void event_queue_release(struct event_queue *queue);

#endif
