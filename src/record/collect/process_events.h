/* Turns a ring's EVENT_PROCESS into the events of a context file. */
#ifndef RECORD_COLLECT_PROCESS_EVENTS_H
#define RECORD_COLLECT_PROCESS_EVENTS_H

#include "record/collect/event_queue.h"
#include "record/protocol/ring.h"

/* A thread from its start to its end. */
struct thread_life {
    uint64_t end_id; /* of its end in the queue, while that may still move; or else 0 */
    bool has_ended;
    uint64_t values[AK_EVENT_VALUES];
};

/* To start, zero it. */
struct process_events {
    struct event_queue queue;
    struct ak_array unmappings; /* whose calls have not returned */
    size_t unmapping_count;
};

/* In each of these, `event` has its op, time, thread and stack. False means that the event is lost
 * or makes no sense. */
bool process_events_decode(struct process_events *events, struct ak_event event, uint64_t tag,
                           const uint64_t *words);

/* `words` are those of an EVENT_THREAD. */
bool process_events_start_thread(struct process_events *events, struct thread_life *life,
                                 struct ak_event event, const uint64_t *words);

/* The end is provisional, and a further call moves it, for a thread that has done more. */
bool process_events_end_thread(struct process_events *events, struct thread_life *life,
                               struct ak_event event);

/* For a thread that is known to be gone. */
bool process_events_bury_thread(struct process_events *events, struct thread_life *life,
                                struct ak_event event);

void process_events_release(struct process_events *events);

#endif
