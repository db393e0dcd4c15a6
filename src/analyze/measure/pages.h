/* How many pages hold a live payload. All zeros is none. */
#ifndef ANALYZE_MEASURE_PAGES_H
#define ANALYZE_MEASURE_PAGES_H

#include "base/memory.h"
#include "base/table.h"

/* Only a payload's first and last pages can be shared, so only those are counted one by one. */
struct pages {
    uint64_t held;
    struct ak_array counts; /* of uint16_t: payloads on each page, a stretch of pages at a time */
    struct ak_table stretches;
    uint64_t last_stretch, last_place; /* the latest look-up */
};

/* `size` is not 0. False if memory ran out. */
bool pages_add(struct pages *pages, uint64_t address, uint64_t size);
void pages_remove(struct pages *pages, uint64_t address, uint64_t size);

void pages_release(struct pages *pages);

#endif
