/* Holds events back until they can be written. */
#include "record/collect/event_queue.h"

#include <string.h>

struct entry {
    struct ak_event event;
    enum { CONFIRMED, PROVISIONAL, WITHDRAWN } state;
};

uint64_t event_queue_add(struct event_queue *queue, const struct ak_event *event,
                         bool is_provisional)
{
    if (!ak_array_reserve(&queue->entries, queue->count + 1, sizeof(struct entry)))
        return 0;
    ((struct entry *)queue->entries.items)[queue->count++] =
        (struct entry){*event, is_provisional ? PROVISIONAL : CONFIRMED};
    return queue->written + queue->count;
}

bool event_queue_settle(struct event_queue *queue, uint64_t id, bool is_confirmed)
{
    struct entry *entries = queue->entries.items;

    if (id <= queue->written)
        return false;
    entries[id - queue->written - 1].state = is_confirmed ? CONFIRMED : WITHDRAWN;
    return true;
}

void event_queue_write(struct event_queue *queue, struct ak_context_writer *context,
                       int64_t stale_ms)
{
    struct entry *entries = queue->entries.items;
    size_t done = 0;

    for (; done < queue->count; done++) {
        if (entries[done].state == PROVISIONAL && entries[done].event.time_ms > stale_ms)
            break;
        if (context && entries[done].state != WITHDRAWN)
            ak_context_add_event(context, &entries[done].event);
    }
    if (!done)
        return;
    queue->count -= done;
    queue->written += done;
    memmove(entries, entries + done, queue->count * sizeof *entries);
}

void event_queue_release(struct event_queue *queue)
{
    ak_array_release(&queue->entries);
    queue->count = 0;
}
