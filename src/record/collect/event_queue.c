/* Holds events back until they can be written. */
#include "record/collect/event_queue.h"

#include <string.h>

struct entry {
    struct moment moment;
    enum { CONFIRMED, PROVISIONAL, WITHDRAWN } state;
};

uint64_t event_queue_add(struct event_queue *queue, struct moment moment, bool is_provisional)
{
    if (!ak_array_reserve(&queue->entries, queue->count + 1, sizeof(struct entry))) {
        pages_release(&moment.pages);
        return 0;
    }
    ((struct entry *)queue->entries.items)[queue->count++] =
        (struct entry){moment, is_provisional ? PROVISIONAL : CONFIRMED};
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

static void write_moment(struct ak_context_writer *context, const struct moment *moment)
{
    const struct pages *pages = &moment->pages;
    struct ak_snapshot snapshot = {.op = moment->event.op,
                                   .time_ms = moment->event.time_ms,
                                   .reasons = moment->reasons,
                                   .regions = pages->regions.list,
                                   .region_count = pages->regions.count,
                                   .resident = pages->resident.list,
                                   .resident_count = pages->resident.count,
                                   .shares = pages->shares.list,
                                   .share_count = pages->shares.count};

    if (moment_is_snapshot(moment))
        ak_context_add_snapshot(context, &snapshot);
    else
        ak_context_add_event(context, &moment->event);
}

void event_queue_write(struct event_queue *queue, struct ak_context_writer *context,
                       int64_t stale_ms)
{
    struct entry *entries = queue->entries.items;
    size_t done = 0;

    for (; done < queue->count; done++) {
        if (entries[done].state == PROVISIONAL && entries[done].moment.event.time_ms > stale_ms)
            break;
        if (context && entries[done].state != WITHDRAWN)
            write_moment(context, &entries[done].moment);
        pages_release(&entries[done].moment.pages);
    }
    if (!done)
        return;
    queue->count -= done;
    queue->written += done;
    memmove(entries, entries + done, queue->count * sizeof *entries);
}

void event_queue_release(struct event_queue *queue)
{
    event_queue_write(queue, NULL, INT64_MAX);
    ak_array_release(&queue->entries);
}
