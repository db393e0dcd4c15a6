/* Lists of address ranges, which rise and do not overlap. */
#ifndef RECORD_COLLECT_RANGES_H
#define RECORD_COLLECT_RANGES_H

#include "context/process.h"

/* A zeroed struct is an empty list. */
struct ranges {
    struct ak_range *list;
    size_t count, capacity;
    bool is_short; /* memory ran out */
};

static inline uint64_t range_end(const struct ak_range *range)
{
    return range->address + range->bytes;
}

/* Appends, unless `end` is not above `start`. Ranges that come out of order need ranges_sort. */
void ranges_add(struct ranges *ranges, uint64_t start, uint64_t end, uint32_t kind);

/* For ranges of one kind. Joins those that touch or overlap. */
void ranges_sort(struct ranges *ranges);

/* Each returns a new list, of the parts of `ranges` that lie inside or outside `others`. */
struct ranges ranges_inside(const struct ranges *ranges, const struct ranges *others);
struct ranges ranges_outside(const struct ranges *ranges, const struct ranges *others);

uint64_t ranges_bytes_between(const struct ranges *ranges, uint64_t start, uint64_t end);

static inline uint64_t ranges_bytes(const struct ranges *ranges)
{
    return ranges_bytes_between(ranges, 0, UINT64_MAX);
}

/* Leaves an empty list. */
void ranges_release(struct ranges *ranges);

#endif
