/* Creates and caches the groups of page counts; the fast path is in pages.h. */
#include "account/pages.h"

#include <string.h>

bool pages_cache_group(struct pages *pages, uint64_t number)
{
    uint64_t index = ak_table_get(&pages->indexes, number);

    if (!index) {
        size_t room = pages->counts.bytes;

        index = pages->indexes.count + 1;
        if (!ak_array_reserve(&pages->counts, index * PAGES_IN_GROUP, sizeof(uint16_t)))
            return false;
        if (pages->counts.bytes != room)
            memset(pages->cache, 0, sizeof pages->cache);
        if (!ak_table_put(&pages->indexes, number, index))
            return false;
    }
    pages->cache[number % CACHED_GROUPS] = (struct page_group){
        number + 1, (uint16_t *)pages->counts.items + (index - 1) * PAGES_IN_GROUP};
    return true;
}

void pages_release(struct pages *pages)
{
    ak_array_release(&pages->counts);
    ak_table_release(&pages->indexes);
}
