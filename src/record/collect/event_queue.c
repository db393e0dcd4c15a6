/* Holds events back until they can be written. */
#include "record/collect/event_queue.h"

#include <string.h>

/* After this long, a provisional event is taken to be true. */
enum { PROVISIONAL_MS = 1000 };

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

/* An event's time wraps after 49 days. */
static bool must_wait(const struct entry *entry, int64_t time_ms)
{
    return entry->state == PROVISIONAL && time_ms != ALL_EVENTS &&
           (uint32_t)time_ms - entry->moment.event.time_ms < PROVISIONAL_MS;
}

void event_queue_write(struct event_queue *queue, struct output *output, int64_t time_ms)
{
    struct entry *entries = queue->entries.items;
    size_t done = 0;

    for (; done < queue->count && !must_wait(&entries[done], time_ms); done++) {
        if (output && entries[done].state != WITHDRAWN)
            output_add_moment(output, &entries[done].moment);
        pages_release(&entries[done].moment.pages);
    }
    if (!done)
        return;
    queue->count -= done;
    queue->written += done;
    memmove(entries, entries + done, queue->count * sizeof *entries);
}

void event_queue_mark(const struct event_queue *queue, struct catalog *catalog)
{
    const struct entry *entries = queue->entries.items;

    for (size_t i = 0; i < queue->count; i++) {
        catalog_mark_thread(catalog, entries[i].moment.event.thread);
        catalog_mark_node(catalog, entries[i].moment.event.stack);
    }
}

void event_queue_release(struct event_queue *queue)
{
    event_queue_write(queue, NULL, ALL_EVENTS);
    ak_array_release(&queue->entries);
}
