/* Reduces a process's events to those that still hold. */
#include "record/collect/keep/lasting.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

static uint64_t key_of(const struct ak_event *event)
{
    return event->values[event->kind == AK_EVENT_MALLOPT ? 0 : 2];
}

static bool set_put(struct event_set *set, struct ak_event event)
{
    size_t place = ak_table_get(&set->places, key_of(&event));

    if (!place) {
        if (!ak_array_reserve(&set->events, set->count + 1, sizeof event) ||
            !ak_table_put(&set->places, key_of(&event), set->count + 1))
            return false;
        place = ++set->count;
    }
    ((struct ak_event *)set->events.items)[place - 1] = event;
    return true;
}

static bool set_remove(struct event_set *set, uint64_t key)
{
    struct ak_event *events = set->events.items;
    size_t place = ak_table_take(&set->places, key);

    if (!place || place == set->count--)
        return true;
    events[place - 1] = events[set->count];
    return ak_table_put(&set->places, key_of(&events[place - 1]), place);
}

static void set_release(struct event_set *set)
{
    ak_array_release(&set->events);
    ak_table_release(&set->places);
}

static void *copy_list(const void *list, size_t count, size_t item_bytes)
{
    void *copy = calloc(count + 1, item_bytes);

    return copy && count ? memcpy(copy, list, count * item_bytes) : copy;
}

static bool copy_snapshot(struct moment *copy, const struct moment *snapshot)
{
    const struct pages *from = &snapshot->pages;
    struct pages *to = &copy->pages;

    *copy = *snapshot;
    to->regions.list = copy_list(from->regions.list, from->regions.count, sizeof(struct ak_range));
    to->resident.list =
        copy_list(from->resident.list, from->resident.count, sizeof(struct ak_range));
    to->shares.list = copy_list(from->shares.list, from->shares.count, sizeof(struct ak_share));
    return to->regions.list && to->resident.list && to->shares.list;
}

bool lasting_apply(struct lasting *lasting, const struct moment *moment)
{
    struct ak_event event = moment->event;

    if (moment_is_snapshot(moment))
        return !(moment->reasons & AK_SNAPSHOT_INHERITED) ||
               copy_snapshot(&lasting->inherited, moment);
    if (!mappings_apply(&lasting->mappings, &event))
        return false;
    switch (event.kind) {
    case AK_EVENT_THREAD_START:
        return set_put(&lasting->thread_starts, event);
    case AK_EVENT_THREAD_END:
        return set_remove(&lasting->thread_starts, key_of(&event));
    case AK_EVENT_MALLOPT:
        /* The setting outlasts the thread that made it. */
        event.thread = event.stack = 0;
        return set_put(&lasting->mallopts, event);
    default:
        return true;
    }
}

/* A mapping that was partly unmapped is told as the piece that is left. */
static struct ak_event event_of(const struct mapping *mapping)
{
    return (struct ak_event){
        .kind = mapping->owner == OWNER_ENDED_THREAD ? AK_EVENT_THREAD_END : AK_EVENT_MAP,
        .stack = mapping->stack,
        .values = {mapping->first * AK_PAGE, (mapping->end - mapping->first) * AK_PAGE,
                   mapping->owner == OWNER_ALLOCATOR ? AK_MAPPER_ALLOCATOR : AK_MAPPER_PROGRAM}};
}

void lasting_retell(const struct lasting *lasting, void (*take)(void *state, struct ak_event event),
                    void *state)
{
    const struct mapping *mappings = lasting->mappings.items.items;

    for (size_t i = 0; i < lasting->mallopts.count; i++)
        take(state, ((const struct ak_event *)lasting->mallopts.events.items)[i]);
    for (size_t i = 0; i < lasting->thread_starts.count; i++)
        take(state, ((const struct ak_event *)lasting->thread_starts.events.items)[i]);
    for (size_t i = 0; i < lasting->mappings.count; i++)
        if (mappings[i].owner != OWNER_THREAD)
            take(state, event_of(&mappings[i]));
}

void lasting_release(struct lasting *lasting)
{
    set_release(&lasting->thread_starts);
    set_release(&lasting->mallopts);
    mappings_release(&lasting->mappings);
    pages_release(&lasting->inherited.pages);
}
