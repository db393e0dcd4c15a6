/* Maps, remaps and unmaps hybrid's large blocks. */
#include "designs/hybrid/mapped.h"

#include "base/memory.h"
#include "designs/hybrid/counters.h"

#include <string.h>
#include <sys/mman.h>

static void count_bytes(struct ak_mapped *mapped, size_t change)
{
    __atomic_fetch_add(&mapped->bytes, change, __ATOMIC_RELAXED);
    ak_tally_heap_bytes(mapped->heap, change);
}

static void *publish(struct ak_mapped *mapped, char *start, size_t lead, size_t bytes)
{
    *(struct ak_mapping *)start = (struct ak_mapping){bytes, start + lead};
    ak_set_kind(mapped->map, start, AK_PAGE_MAPPED);
    return start + lead;
}

void *ak_mapped_alloc(struct ak_mapped *mapped, size_t alignment, size_t size)
{
    size_t lead = ak_min(alignment, AK_PAGE), bytes = ak_round_up(lead + size, AK_PAGE);
    struct ak_leaf *leaf = ak_pagemap_borrow(mapped->map);
    char *start;

    if (!leaf)
        return NULL;
    start = ak_map_aligned(bytes, alignment, lead);
    ak_pagemap_settle(mapped->map, leaf, start);
    if (!start)
        return NULL;
    __atomic_fetch_add(&mapped->count, 1, __ATOMIC_RELAXED);
    count_bytes(mapped, bytes);
    return publish(mapped, start, lead, bytes);
}

void ak_mapped_free(struct ak_mapped *mapped, void *payload)
{
    struct ak_mapping *mapping = ak_mapping_of(payload);

    __atomic_fetch_sub(&mapped->count, 1, __ATOMIC_RELAXED);
    count_bytes(mapped, -mapping->size);
    ak_set_kind(mapped->map, mapping, AK_PAGE_FOREIGN);
    ak_unmap(mapping, mapping->size);
}

void *ak_mapped_resize(struct ak_mapped *mapped, void *payload, size_t size)
{
    struct ak_mapping *mapping = ak_mapping_of(payload);
    size_t lead = ak_lead_of(payload), bytes = ak_round_up(lead + size, AK_PAGE);
    size_t old = mapping->size;
    struct ak_leaf *leaf;
    char *start;

    if (bytes == old)
        return payload;
    leaf = ak_pagemap_borrow(mapped->map);
    if (!leaf)
        return NULL;
    /* Once the pages have moved, another thread may get their address. */
    ak_set_kind(mapped->map, mapping, AK_PAGE_FOREIGN);
    start = mremap(mapping, old, bytes, MREMAP_MAYMOVE);
    ak_pagemap_settle(mapped->map, leaf, start == MAP_FAILED ? NULL : start);
    if (start == MAP_FAILED) {
        ak_set_kind(mapped->map, mapping, AK_PAGE_MAPPED);
        return NULL;
    }
    count_bytes(mapped, bytes - old);
    return publish(mapped, start, lead, bytes);
}

struct ak_mapping *ak_mapped_next(const struct ak_mapped *mapped, const struct ak_mapping *previous)
{
    const struct ak_leaf *leaf = previous ? ak_leaf_of(mapped->map, previous) : mapped->map->all;
    size_t page = previous ? ak_page_in_leaf(previous) + 1 : 0;

    for (; leaf && mapped->count; leaf = leaf->next, page = 0) {
        const uint8_t *kind = memchr(leaf->kinds + page, AK_PAGE_MAPPED, AK_LEAF_PAGES - page);

        if (kind)
            return (struct ak_mapping *)(leaf->start + (size_t)(kind - leaf->kinds) * AK_PAGE);
    }
    return NULL;
}
