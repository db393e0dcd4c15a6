/* Growing and releasing a hash table; its lookups are inline in the header. */
#include "base/table.h"

#include "base/memory.h"

#include <string.h>

enum { FIRST_BITS = 8 };

bool ak_table_grow(struct ak_table *table)
{
    struct ak_table grown = {.count = table->count};
    size_t bytes;

    grown.shift = table->capacity ? table->shift - 1 : 64 - FIRST_BITS;
    grown.capacity = (size_t)1 << (64 - grown.shift);
    bytes = grown.capacity * sizeof *grown.entries;
    grown.entries = ak_map_table(bytes);
    if (!grown.entries)
        return false;
    /* A probe reads before it writes, which would take two faults for each page. */
    if (bytes < AK_HUGE_PAGE)
        memset(grown.entries, 0, bytes);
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
