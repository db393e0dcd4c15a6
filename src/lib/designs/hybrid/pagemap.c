/* Maps the leaves of hybrid's page map. Where two threads race, the first one's is kept. */
#include "designs/hybrid/pagemap.h"

#include "base/memory.h"

#include <sys/mman.h>

#define SLAB_TABLE_BYTES (AK_TABLE_PAGES * sizeof(struct ak_slab))

struct ak_leaf *ak_pagemap_borrow(struct ak_pagemap *map)
{
    struct ak_leaf *leaf = __atomic_exchange_n(&map->spare, NULL, __ATOMIC_ACQUIRE);

    return leaf ? leaf : ak_map(sizeof *leaf);
}

void ak_pagemap_settle(struct ak_pagemap *map, struct ak_leaf *borrowed, char *address)
{
    struct ak_leaf *none = NULL;

    if (!address || ak_leaf_of(map, address) ||
        !__atomic_compare_exchange_n(&map->leaves[(uintptr_t)address >> AK_LEAF_BITS], &none,
                                     borrowed, false, __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE)) {
        ak_unmap(__atomic_exchange_n(&map->spare, borrowed, __ATOMIC_ACQ_REL), sizeof *borrowed);
        return;
    }
    borrowed->start = address - (uintptr_t)address % (AK_LEAF_PAGES * AK_PAGE);
    borrowed->next = __atomic_exchange_n(&map->all, borrowed, __ATOMIC_ACQ_REL);
}

static bool make_room_for_slabs(struct ak_pagemap *map, char *address)
{
    struct ak_leaf *leaf = ak_leaf_of(map, address);
    struct ak_slab *none = NULL, *slabs;

    if (!leaf) {
        leaf = ak_pagemap_borrow(map);
        if (!leaf)
            return false;
        ak_pagemap_settle(map, leaf, address);
        leaf = ak_leaf_of(map, address);
    }
    if (__atomic_load_n(ak_table_of(leaf, address), __ATOMIC_ACQUIRE))
        return true;
    slabs = ak_map(SLAB_TABLE_BYTES);
    if (!slabs)
        return false;
    madvise(slabs, SLAB_TABLE_BYTES, MADV_NOHUGEPAGE);
    if (!__atomic_compare_exchange_n(ak_table_of(leaf, address), &none, slabs, false,
                                     __ATOMIC_ACQ_REL, __ATOMIC_ACQUIRE))
        ak_unmap(slabs, SLAB_TABLE_BYTES);
    return true;
}

static void set_kinds(struct ak_pagemap *map, char *start, size_t bytes, size_t kind)
{
    for (size_t at = 0; at < bytes; at += AK_PAGE)
        ak_set_kind(map, start + at, kind);
}

bool ak_pagemap_add(struct ak_pagemap *map, char *start, size_t bytes)
{
    for (size_t at = 0; at < bytes;
         at += (AK_TABLE_PAGES - ak_page_in_leaf(start + at) % AK_TABLE_PAGES) * AK_PAGE)
        if (!make_room_for_slabs(map, start + at))
            return false;
    set_kinds(map, start, bytes, AK_PAGE_TAGGED);
    return true;
}

void ak_pagemap_remove(struct ak_pagemap *map, char *start, size_t bytes)
{
    set_kinds(map, start, bytes, AK_PAGE_FOREIGN);
}

void ak_pagemap_release(struct ak_pagemap *map)
{
    for (struct ak_leaf *leaf = map->all, *next; leaf; leaf = next) {
        next = leaf->next;
        for (size_t i = 0; i < AK_LEAF_TABLES; i++)
            ak_unmap(leaf->tables[i], SLAB_TABLE_BYTES);
        ak_unmap(leaf, sizeof *leaf);
    }
    ak_unmap(map->spare, sizeof *map->spare);
}
