#include "base/table.h"

#include "base/memory.h"

#include <sys/mman.h>

enum { FIRST_BITS = 8, HUGE_PAGE = 2 << 20 };

bool ak_table_grow(struct ak_table *table)
{
    struct ak_table grown = {.count = table->count};
    size_t bytes;

    grown.shift = table->capacity ? table->shift - 1 : 64 - FIRST_BITS;
    grown.capacity = (size_t)1 << (64 - grown.shift);
    bytes = grown.capacity * sizeof *grown.entries;
    grown.entries = ak_map(bytes);
    if (!grown.entries)
        return false;
    /* Every page will be used, in no order: huge ones save most faults and TLB misses. */
    if (bytes >= HUGE_PAGE)
        madvise(grown.entries, bytes, MADV_HUGEPAGE);
    for (size_t i = 0; i < table->capacity; i++)
        if (table->entries[i].value)
            *ak_table_probe(&grown, table->entries[i].key) = table->entries[i];
    ak_table_release(table);
    *table = grown;
    return true;
}

void ak_table_release(struct ak_table *table)
{
    ak_unmap(table->entries, table->capacity * sizeof *table->entries);
    *table = (struct ak_table){0};
}
