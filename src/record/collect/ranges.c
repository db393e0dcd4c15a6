/* Builds, cuts and measures lists of address ranges. */
#include "record/collect/ranges.h"

#include "base/bits.h"

#include <stdlib.h>

static bool make_room(struct ranges *ranges)
{
    size_t capacity = ak_max(2 * ranges->capacity, 64);
    struct ak_range *list;

    if (ranges->count < ranges->capacity)
        return true;
    list = reallocarray(ranges->list, capacity, sizeof *list);
    if (!list)
        return false;
    ranges->list = list;
    ranges->capacity = capacity;
    return true;
}

void ranges_add(struct ranges *ranges, uint64_t start, uint64_t end, uint32_t kind)
{
    struct ak_range *last = ranges->count ? &ranges->list[ranges->count - 1] : NULL;

    if (end <= start)
        return;
    /* Anonymous mappings stay apart, since the edges tell a thread's stack from its neighbours. */
    if (last && range_end(last) == start && last->kind == kind && kind != AK_REGION_ANONYMOUS)
        last->bytes += end - start;
    else if (make_room(ranges))
        ranges->list[ranges->count++] = (struct ak_range){start, end - start, kind};
    else
        ranges->is_short = true;
}

static int by_address(const void *a, const void *b)
{
    const struct ak_range *left = a, *right = b;

    return (left->address > right->address) - (left->address < right->address);
}

void ranges_sort(struct ranges *ranges)
{
    struct ak_range *last = ranges->list;

    if (!ranges->count)
        return;
    qsort(ranges->list, ranges->count, sizeof *last, by_address);
    for (const struct ak_range *range = last + 1; range < ranges->list + ranges->count; range++) {
        if (range->address > range_end(last))
            *++last = *range;
        else
            last->bytes = ak_max(range_end(last), range_end(range)) - last->address;
    }
    ranges->count = (size_t)(last + 1 - ranges->list);
}

/* The index of the first range that ends above `address`. */
static size_t first_past(const struct ranges *ranges, uint64_t address)
{
    size_t low = 0, high = ranges->count;

    while (low < high) {
        size_t middle = (low + high) / 2;

        if (range_end(&ranges->list[middle]) > address)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

static struct ranges cut(const struct ranges *ranges, const struct ranges *others, bool is_inside)
{
    struct ranges parts = {.is_short = ranges->is_short || others->is_short};

    for (size_t i = 0; i < ranges->count; i++) {
        const struct ak_range *range = &ranges->list[i];
        uint64_t at = range->address, end = range_end(range);

        for (size_t j = first_past(others, at); j < others->count && others->list[j].address < end;
             j++) {
            uint64_t from = ak_max(at, others->list[j].address);
            uint64_t to = ak_min(end, range_end(&others->list[j]));

            ranges_add(&parts, is_inside ? from : at, is_inside ? to : from, range->kind);
            at = to;
        }
        if (!is_inside)
            ranges_add(&parts, at, end, range->kind);
    }
    return parts;
}

struct ranges ranges_inside(const struct ranges *ranges, const struct ranges *others)
{
    return cut(ranges, others, true);
}

struct ranges ranges_outside(const struct ranges *ranges, const struct ranges *others)
{
    return cut(ranges, others, false);
}

uint64_t ranges_bytes_between(const struct ranges *ranges, uint64_t start, uint64_t end)
{
    uint64_t bytes = 0;

    for (size_t i = first_past(ranges, start); i < ranges->count && ranges->list[i].address < end;
         i++)
        bytes += ak_min(end, range_end(&ranges->list[i])) - ak_max(start, ranges->list[i].address);
    return bytes;
}

void ranges_release(struct ranges *ranges)
{
    free(ranges->list);
    *ranges = (struct ranges){0};
}
