/* Decodes mappings, the lives of threads, and the other calls that are not heap calls. */
#include "record/collect/process_events.h"

#include <string.h>

/* Calls that a longjmp abandoned are forgotten in time. */
enum { MAX_UNMAPPINGS = 4096 };

struct unmapping {
    uint32_t slot;
    uint64_t address;
    uint64_t id; /* in the queue */
};

static void forget_unmapping(struct process_events *events, size_t index)
{
    struct unmapping *list = events->unmappings.items;

    memmove(list + index, list + index + 1, (--events->unmapping_count - index) * sizeof *list);
}

static bool begin_unmapping(struct process_events *events, const struct ak_event *event,
                            uint32_t slot)
{
    uint64_t id = event_queue_add(&events->queue, (struct moment){.event = *event}, true);

    if (events->unmapping_count == MAX_UNMAPPINGS)
        forget_unmapping(events, 0);
    if (!id || !ak_array_reserve(&events->unmappings, events->unmapping_count + 1,
                                 sizeof(struct unmapping)))
        return false;
    ((struct unmapping *)events->unmappings.items)[events->unmapping_count++] =
        (struct unmapping){slot, event->values[0], id};
    return true;
}

static bool end_unmapping(struct process_events *events, uint64_t address, uint32_t slot,
                          bool is_done)
{
    const struct unmapping *list = events->unmappings.items;

    for (size_t i = events->unmapping_count; i--;) {
        if (list[i].slot == slot && list[i].address == address) {
            bool is_in_time = event_queue_settle(&events->queue, list[i].id, is_done);

            forget_unmapping(events, i);
            return is_done || is_in_time;
        }
    }
    return is_done;
}

bool process_events_decode(struct process_events *events, struct ak_event event, uint64_t tag,
                           const uint64_t *words)
{
    enum process_event what = (enum process_event)tag_call(tag);

    event.values[0] = words[0];
    event.values[1] = words[1];
    switch (what) {
    case PROCESS_MAP:
        event.kind = AK_EVENT_MAP;
        event.values[2] =
            tag_detail(tag) & DETAIL_BY_ALLOCATOR ? AK_MAPPER_ALLOCATOR : AK_MAPPER_PROGRAM;
        break;
    case PROCESS_UNMAP_BEGIN:
        event.kind = AK_EVENT_UNMAP;
        return begin_unmapping(events, &event, tag_thread(tag));
    case PROCESS_UNMAP_DONE:
    case PROCESS_UNMAP_FAILED:
        return end_unmapping(events, words[0], tag_thread(tag), what == PROCESS_UNMAP_DONE);
    case PROCESS_MALLOPT:
        event.kind = AK_EVENT_MALLOPT;
        break;
    case PROCESS_MALLOC_TRIM:
        event.kind = AK_EVENT_MALLOC_TRIM;
        break;
    default:
        return false;
    }
    return event_queue_add(&events->queue, (struct moment){.event = event}, false) != 0;
}

static uint64_t add_thread_event(struct process_events *events, const struct thread_life *life,
                                 struct ak_event event, enum ak_event_kind kind)
{
    event.kind = kind;
    memcpy(event.values, life->values, sizeof event.values);
    return event_queue_add(&events->queue, (struct moment){.event = event},
                           kind == AK_EVENT_THREAD_END);
}

bool process_events_start_thread(struct process_events *events, struct thread_life *life,
                                 struct ak_event event, const uint64_t *words)
{
    *life = (struct thread_life){.values = {words[1], words[2], words[0]}};
    return add_thread_event(events, life, event, AK_EVENT_THREAD_START) != 0;
}

bool process_events_end_thread(struct process_events *events, struct thread_life *life,
                               struct ak_event event)
{
    if (life->has_ended && !event_queue_settle(&events->queue, life->end_id, false)) {
        life->end_id = 0;
        return true;
    }
    life->has_ended = true;
    life->end_id = add_thread_event(events, life, event, AK_EVENT_THREAD_END);
    return life->end_id != 0;
}

bool process_events_bury_thread(struct process_events *events, struct thread_life *life,
                                struct ak_event event)
{
    bool is_kept = life->has_ended || process_events_end_thread(events, life, event);

    event_queue_settle(&events->queue, life->end_id, true);
    return is_kept;
}

void process_events_release(struct process_events *events)
{
    event_queue_release(&events->queue);
    ak_array_release(&events->unmappings);
}
