/* The events and snapshots of one process image, on their way to its context file.
 *
 * They wait here until the image has a trace, and behind any event that is provisional: one that
 * may yet be withdrawn, such as an unmapping whose call has not returned. */
#ifndef RECORD_COLLECT_EVENT_QUEUE_H
#define RECORD_COLLECT_EVENT_QUEUE_H

#include "base/memory.h"
#include "record/collect/output.h"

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

/* Writes the events up to the first provisional one that is still young at that time. With
 * ALL_EVENTS, those go too. With no `output`, they are dropped. */
#define ALL_EVENTS INT64_MAX
void event_queue_write(struct event_queue *queue, struct output *output, int64_t time_ms);

/* Marks the threads and stacks of the events that wait. */
void event_queue_mark(const struct event_queue *queue, struct catalog *catalog);

void event_queue_release(struct event_queue *queue);

#endif
