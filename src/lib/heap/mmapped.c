/* Maps and unmaps the blocks that have a mapping of their own. */
#include "heap/mmapped.h"

#include <errno.h>
#include <unistd.h>

enum { PLAIN_LEAD = 16 };

struct mapped {
    char *payload;
    size_t size;
};

static struct mapped *block_at(const struct ak_mmapped *mmapped, size_t place)
{
    return (struct mapped *)mmapped->blocks.items + place;
}

static uint64_t header_for(struct mapped block)
{
    return block.size | AK_ALLOCATED |
           (ak_lead_of(block.payload) > PLAIN_LEAD ? AK_MMAPPED_ALIGNED : 0);
}

/* Unmaps the system's pages that hold any of these bytes. */
static void unmap(struct mapped block)
{
    char *start = block.payload - ak_lead_of(block.payload);
    size_t before = (uintptr_t)start % (size_t)getpagesize();

    ak_unmap(start - before, block.size + before);
}

static struct mapped map(size_t alignment, size_t request)
{
    size_t lead = ak_min(ak_max(alignment, PLAIN_LEAD), AK_PAGE);
    size_t size = ak_round_up(request + lead, AK_PAGE);
    char *start = ak_map_aligned(size, alignment, lead);

    return (struct mapped){start ? start + lead : NULL, size};
}

void *ak_mmapped_alloc(struct ak_mmapped *mmapped, struct ak_heap *heap, size_t alignment,
                       size_t size)
{
    struct mapped block;

    if (heap->most_mmapped && mmapped->count >= heap->most_mmapped) {
        errno = EMFILE;
        return NULL;
    }
    if (!ak_array_reserve(&mmapped->blocks, mmapped->count + 1, sizeof block))
        return NULL;
    block = map(alignment, size);
    if (!block.payload)
        return NULL;
    if (!ak_table_put(&mmapped->places, (uintptr_t)block.payload, mmapped->count + 1)) {
        unmap(block);
        return NULL;
    }
    *block_at(mmapped, mmapped->count++) = block;
    *ak_header_of(block.payload) = header_for(block);
    ak_count_growth(heap, block.size);
    return block.payload;
}

bool ak_mmapped_free(struct ak_mmapped *mmapped, struct ak_heap *heap, void *payload)
{
    uint64_t place = ak_table_take(&mmapped->places, (uintptr_t)payload);
    struct mapped *block;

    if (!place)
        return ak_refuse_pointer();
    block = block_at(mmapped, place - 1);
    heap->counters.heap_bytes -= block->size;
    unmap(*block);
    *block = *block_at(mmapped, --mmapped->count);
    if (block->payload != payload)
        ak_table_probe(&mmapped->places, (uintptr_t)block->payload)->value = place;
    return true;
}

bool ak_mmapped_has(const struct ak_mmapped *mmapped, const void *payload)
{
    return ak_table_get(&mmapped->places, (uintptr_t)payload) != 0;
}

struct ak_footprint ak_mmapped_footprint(const void *payload)
{
    return (struct ak_footprint){*ak_header_of(payload) & ~(uint64_t)AK_HEADER_FLAGS,
                                 ak_lead_of(payload), 0};
}

bool ak_mmapped_walk(const struct ak_mmapped *mmapped, size_t region, const struct ak_walk *walk)
{
    for (size_t i = 0; i < mmapped->count; i++) {
        struct mapped block = *block_at(mmapped, i);
        const struct ak_block seen = {.state = AK_BLOCK_USED,
                                      .start = block.payload - ak_lead_of(block.payload),
                                      .size = block.size,
                                      .payload = block.payload,
                                      .region = region + i};

        if (*ak_header_of(block.payload) != header_for(block))
            return ak_broken(walk->error, &seen, "its header is not that of its mapping");
        if (!walk->visit(&seen, walk->context))
            return false;
    }
    return true;
}

void ak_mmapped_release(struct ak_mmapped *mmapped)
{
    for (size_t i = 0; i < mmapped->count; i++)
        unmap(*block_at(mmapped, i));
    ak_array_release(&mmapped->blocks);
    ak_table_release(&mmapped->places);
}
