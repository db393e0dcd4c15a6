/* Reads the recorder's address ranges from a ring. */
#include "record/collect/own_ranges.h"

#include "base/bits.h"

#include <stdlib.h>
#include <unistd.h>

static int by_start(const void *a, const void *b)
{
    const struct range *left = a, *right = b;

    return (left->start > right->start) - (left->start < right->start);
}

void own_ranges_update(struct own_ranges *own, const struct ring *ring)
{
    uint64_t page = (uint64_t)getpagesize();
    size_t listed = ak_min(ring->range_count, MAX_RANGES);

    while (own->taken < listed) {
        struct range range = ring->ranges[own->taken++];

        /* The program may have overwritten the list. */
        if (range.start % page == 0 && range.bytes <= MAX_RANGE_BYTES)
            own->list[own->count++] = (struct range){range.start, ak_round_up(range.bytes, page)};
    }
    qsort(own->list, own->count, sizeof *own->list, by_start);
}

bool own_ranges_hold(const struct own_ranges *own, uint64_t address)
{
    for (const struct range *range = own->list; range < own->list + own->count; range++)
        if (address - range->start < range->bytes)
            return true;
    return false;
}
