/* Keeps the claimed ranges in a sorted array. A new claim replaces what it overlaps. */
#include "account/mappings.h"

#include "account/search.h"
#include "heap/design.h"

#include <string.h>

static bool replace(struct mappings *mappings, struct mapping claim, bool is_unmapped)
{
    size_t from = first_ending_after(mappings->items.items, mappings->count, sizeof claim,
                                     offsetof(struct mapping, end), claim.first);
    size_t to = from, count = 0;
    struct mapping pieces[3], *items;

    if (!ak_array_reserve(&mappings->items, mappings->count + 2, sizeof *items))
        return false;
    items = mappings->items.items;
    while (to < mappings->count && items[to].first < claim.end)
        to++;
    if (from < to && items[from].first < claim.first) {
        pieces[count] = items[from];
        pieces[count++].end = claim.first;
    }
    if (!is_unmapped)
        pieces[count++] = claim;
    if (from < to && items[to - 1].end > claim.end) {
        pieces[count] = items[to - 1];
        pieces[count++].first = claim.end;
    }
    memmove(items + from + count, items + to, (mappings->count - to) * sizeof *items);
    memcpy(items + from, pieces, count * sizeof *items);
    mappings->count += count - (to - from);
    return true;
}

bool mappings_apply(struct mappings *mappings, const struct ak_event *event)
{
    uint64_t address = event->values[0], bytes = ak_min(event->values[1], UINT64_MAX - address);
    struct mapping claim = {address / AK_PAGE, (address + bytes - 1) / AK_PAGE + 1, bytes,
                            event->stack, OWNER_PROGRAM};

    if (event->kind == AK_EVENT_THREAD_START)
        claim.owner = OWNER_THREAD;
    else if (event->kind == AK_EVENT_THREAD_END)
        claim.owner = OWNER_ENDED_THREAD;
    else if (event->kind != AK_EVENT_MAP && event->kind != AK_EVENT_UNMAP)
        return true;
    else if (event->values[2] == AK_MAPPER_ALLOCATOR)
        claim.owner = OWNER_ALLOCATOR;
    return !bytes || replace(mappings, claim, event->kind == AK_EVENT_UNMAP);
}

void mappings_release(struct mappings *mappings)
{
    ak_array_release(&mappings->items);
}
