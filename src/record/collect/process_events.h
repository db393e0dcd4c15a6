/* Turns a ring's EVENT_PROCESS into the events of a context file. */
#ifndef RECORD_COLLECT_PROCESS_EVENTS_H
#define RECORD_COLLECT_PROCESS_EVENTS_H

#include "record/collect/event_queue.h"
#include "record/protocol/ring.h"

/* To start, zero it. */
struct process_events {
    struct event_queue queue;
    struct ak_array unmappings; /* whose calls have not returned */
    size_t unmapping_count;
};

/* `event` has its op, time, thread and stack. False if the event is lost or makes no sense. */
bool process_events_decode(struct process_events *events, struct ak_event event, uint64_t tag,
                           const uint64_t *words);

void process_events_release(struct process_events *events);

#endif
