/* Hands out numbers from 1, and uses again those that are given back. A zeroed set has none out. */
#ifndef RECORD_COLLECT_NUMBERS_H
#define RECORD_COLLECT_NUMBERS_H

#include "base/memory.h"

#include <stdint.h>

struct numbers {
    uint32_t highest;
    uint32_t spare_count;
    struct ak_array spare;
};

static inline uint32_t numbers_take(struct numbers *numbers)
{
    return numbers->spare_count ? ((uint32_t *)numbers->spare.items)[--numbers->spare_count]
                                : ++numbers->highest;
}

/* Where memory has run out, the number is never used again. */
static inline void numbers_give_back(struct numbers *numbers, uint32_t number)
{
    if (ak_array_reserve(&numbers->spare, (size_t)numbers->spare_count + 1, sizeof number))
        ((uint32_t *)numbers->spare.items)[numbers->spare_count++] = number;
}

static inline void numbers_release(struct numbers *numbers)
{
    ak_array_release(&numbers->spare);
}

#endif
