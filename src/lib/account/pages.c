/* Creates and caches the groups of page counts; the fast path is in pages.h. */
#include "account/pages.h"

bool pages_cache_group(struct pages *pages, uint64_t number)
{
    uint64_t index = ak_table_get(&pages->indexes, number);

    if (!index) {
        index = pages->indexes.count + 1;
        if (!ak_array_reserve(&pages->counts, index * PAGES_IN_GROUP, sizeof(uint16_t)) ||
            !ak_table_put(&pages->indexes, number, index))
            return false;
    }
    pages->cache[number % CACHED_GROUPS] = (struct page_group){number, index};
    return true;
}

void pages_release(struct pages *pages)
{
    ak_array_release(&pages->counts);
    ak_table_release(&pages->indexes);
}
