/* How many pages hold a live payload. All zeros is none. */
#ifndef ANALYZE_MEASURE_PAGES_H
#define ANALYZE_MEASURE_PAGES_H

#include "base/memory.h"
#include "base/table.h"
#include "heap/design.h"

enum { PAGES_IN_STRETCH = 256, RECENT_STRETCHES = 1024 };

struct stretch {
    uint64_t number;
    uint64_t place; /* among the counts, from 1 */
};

/* Only a payload's first and last pages can be shared, so only those are counted one by one. */
struct pages {
    uint64_t held;
    struct ak_array counts; /* of uint16_t: payloads on each page, a stretch of pages at a time */
    struct ak_table places; /* by a stretch's number */
    struct stretch recent[RECENT_STRETCHES]; /* of those, by the number's low bits */
};

/* Makes the stretch recent, and first makes it if it is new. False if memory ran out. */
bool pages_recall(struct pages *pages, uint64_t number);

/* NULL if memory ran out, which it cannot for a page that was counted before. */
static AK_ALWAYS_INLINE uint16_t *pages_count_of(struct pages *pages, uint64_t page)
{
    uint64_t number = page / PAGES_IN_STRETCH;
    const struct stretch *stretch = &pages->recent[number % RECENT_STRETCHES];

    if (ak_unlikely(!stretch->place || stretch->number != number) && !pages_recall(pages, number))
        return NULL;
    return (uint16_t *)pages->counts.items + (stretch->place - 1) * PAGES_IN_STRETCH +
           page % PAGES_IN_STRETCH;
}

/* Adds a payload, or removes it if `by` is -1. `size` is not 0. False if memory ran out. */
static AK_ALWAYS_INLINE bool pages_change(struct pages *pages, uint64_t address, uint64_t size,
                                          int by)
{
    uint64_t first = address / AK_PAGE, last = (address + size - 1) / AK_PAGE;

    for (uint64_t page = first;; page = last) {
        uint16_t *count = pages_count_of(pages, page);

        if (!count)
            return false;
        pages->held += (uint64_t)by * (*count == (by < 0));
        *count = (uint16_t)(*count + by);
        if (page == last)
            return true;
        pages->held += (uint64_t)by * (last - first - 1);
    }
}

void pages_release(struct pages *pages);

#endif
