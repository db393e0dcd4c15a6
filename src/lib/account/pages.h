/* Counting the pages that hold any live payload. */
#ifndef AK_ACCOUNT_PAGES_H
#define AK_ACCOUNT_PAGES_H

#include "base/memory.h"
#include "base/table.h"
#include "heap/design.h"

enum { PAGES_IN_GROUP = 256, CACHED_GROUPS = 1024 };

struct page_group {
    uint64_t tag; /* the group's number plus 1; 0 in an empty cache entry */
    uint16_t *counts;
};

/* Only a payload's first and last pages can be shared, so only those are counted one by one. The
 * counts are kept in groups of adjacent pages. A zeroed struct has no pages. */
struct pages {
    uint64_t held;
    struct ak_array counts;  /* of uint16_t: the payloads on each page, group after group */
    struct ak_table indexes; /* a group's index, by its number */
    struct page_group cache[CACHED_GROUPS]; /* recent groups, by the number's low bits */
};

/* Puts the group in the cache, creating it if it is new. False if memory ran out. */
bool pages_cache_group(struct pages *pages, uint64_t number);

static inline bool pages_have_cached(const struct pages *pages, uint64_t number)
{
    return pages->cache[number % CACHED_GROUPS].tag == number + 1;
}

/* The page's count of payloads. NULL if memory ran out, which only a new page can cause. */
static AK_ALWAYS_INLINE uint16_t *pages_count_of(struct pages *pages, uint64_t page)
{
    uint64_t number = page / PAGES_IN_GROUP;

    if (ak_unlikely(!pages_have_cached(pages, number)) && !pages_cache_group(pages, number))
        return NULL;
    return &pages->cache[number % CACHED_GROUPS].counts[page % PAGES_IN_GROUP];
}

static AK_ALWAYS_INLINE bool pages_change_one(struct pages *pages, uint64_t page, int by)
{
    uint16_t *count = pages_count_of(pages, page);

    if (!count)
        return false;
    pages->held += (uint64_t)by * (*count == (by < 0));
    *count = (uint16_t)(*count + by);
    return true;
}

/* Adds a payload, or removes it if `by` is -1. `size` is not 0. False if memory ran out. */
static AK_ALWAYS_INLINE bool pages_change(struct pages *pages, uint64_t address, uint64_t size,
                                          int by)
{
    uint64_t first = address / AK_PAGE, last = (address + size - 1) / AK_PAGE;

    if (ak_unlikely(first != last)) {
        pages->held += (uint64_t)by * (last - first - 1);
        if (!pages_change_one(pages, last, by))
            return false;
    }
    return pages_change_one(pages, first, by);
}

void pages_release(struct pages *pages);

#endif
