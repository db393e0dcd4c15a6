/* Publishes what the process does besides its heap calls. Nothing here changes errno. */
#ifndef RECORD_INJECT_EVENTS_H
#define RECORD_INJECT_EVENTS_H

#include "context/process.h"
#include "record/inject/thread.h"

/* Where a hook was called from. */
struct source {
    struct ring *ring;   /* NULL if the call is not to be recorded */
    struct thread *self; /* NULL for an allocator's call on a thread that has no record yet */
    enum ak_mapper mapper;
    struct frame origin;
};

/* Joins the recording if need be, and makes `next` ready. `origin` is the hook's frame_of_caller(),
 * so the hook must not end in a tail call that uses the source. */
struct source source_of(struct frame origin);

/* Each does nothing if the source has no ring. The allocator's calls get no stack. */
void event_publish(const struct source *source, enum process_event event, uint64_t first,
                   uint64_t second);
void event_publish_with_stack(const struct source *source, enum process_event event, uint64_t first,
                              uint64_t second);

#endif
