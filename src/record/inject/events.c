/* Finds who made a call that is not a heap call, and publishes its event. */
#include "record/inject/events.h"

#include "record/inject/calls.h"
#include "record/inject/join.h"
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"

/* A function of the allocator that ends in a tail call seems to call from the recorder. */
static bool is_allocator(uintptr_t caller)
{
    return local.mode == MODE_ALLOCATOR ? next_is_nested(caller) : next_is_in_allocator(caller);
}

/* The allocator may hold its lock, and the recorder may call it under the process's. So once the
 * process has joined, the allocator's events take no lock. */
struct source source_of(struct frame origin)
{
    struct source source = {.origin = origin};

    process_prepare(origin.ip);
    if (is_allocator(origin.ip)) {
        if (local.mode == MODE_RECORDER ? !process_is_recorded() : !process_join_if_allowed())
            return source;
        source.mapper = AK_MAPPER_ALLOCATOR;
        source.ring = session.process->ring;
        source.self = thread_is_registered() ? local.thread : NULL;
    } else if (local.mode != MODE_RECORDER && process_join_if_allowed()) {
        source.self = thread_for_call(origin.ip);
        source.ring = source.self ? source.self->ring : NULL;
    }
    return source;
}

static uint64_t tag_for(const struct source *source, enum process_event event, unsigned keep)
{
    unsigned detail = (source->mapper == AK_MAPPER_ALLOCATOR ? DETAIL_BY_ALLOCATOR : 0) |
                      (source->self ? 0 : DETAIL_NO_THREAD);

    return tag_make(EVENT_PROCESS, (enum ak_call)event, detail, keep,
                    source->self ? source->self->slot : 0);
}

void event_publish(const struct source *source, enum process_event event, uint64_t first,
                   uint64_t second)
{
    if (source->ring)
        publish(source->ring, tag_for(source, event, NO_STACK), first, second, 0);
}

void event_publish_with_stack(const struct source *source, enum process_event event, uint64_t first,
                              uint64_t second)
{
    struct thread *self = source->self;

    if (self && source->mapper == AK_MAPPER_PROGRAM && self->shadow.depth && !self->is_unwinding)
        publish_with_stack(self, tag_for(source, event, 0), (const void *)first, second,
                           &source->origin);
    else
        event_publish(source, event, first, second);
}
