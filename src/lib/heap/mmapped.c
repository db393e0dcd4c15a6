/* Maps, remaps and unmaps the blocks that have a mapping of their own. */
#include "heap/mmapped.h"

#include <errno.h>
#include <sys/mman.h>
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

/* The bytes from the start of the block to its payload. */
static size_t lead_of(const void *payload)
{
    return ((uintptr_t)payload - 1) % AK_PAGE + 1;
}

static uint64_t header_for(struct mapped block)
{
    return block.size | AK_ALLOCATED |
           (lead_of(block.payload) > PLAIN_LEAD ? AK_MMAPPED_ALIGNED : 0);
}

/* Unmaps the system's pages that hold any of these bytes. */
static void unmap(struct mapped block)
{
    char *start = block.payload - lead_of(block.payload);
    size_t before = (uintptr_t)start % (size_t)getpagesize();

    ak_unmap(start - before, block.size + before);
}

/* For an alignment above a page, maps more than enough and gives both ends back. */
static struct mapped map(size_t alignment, size_t request)
{
    size_t lead = ak_min(ak_max(alignment, PLAIN_LEAD), AK_PAGE), page = (size_t)getpagesize();
    size_t size = ak_round_up(request + lead, AK_PAGE), slack = alignment > AK_PAGE ? alignment : 0;
    char *memory = ak_map(size + slack);
    size_t gap, end;

    if (!memory || !slack)
        return (struct mapped){memory ? memory + lead : NULL, size};
    gap = ak_gap_to((uintptr_t)memory + lead, alignment);
    end = ak_round_up(gap + size, page);
    if (gap >= page)
        ak_unmap(memory, gap / page * page);
    if (end < size + slack)
        ak_unmap(memory + end, size + slack - end);
    return (struct mapped){memory + gap + lead, size};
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

void *ak_mmapped_resize(struct ak_mmapped *mmapped, struct ak_heap *heap, void *payload,
                        size_t size)
{
    uint64_t place = ak_table_get(&mmapped->places, (uintptr_t)payload);
    struct mapped *block = block_at(mmapped, place - 1);
    size_t lead = lead_of(payload), bytes = ak_round_up(size + lead, AK_PAGE);
    char *start;

    if (bytes == block->size)
        return payload;
    start = mremap(block->payload - lead, block->size, bytes, MREMAP_MAYMOVE);
    if (start == MAP_FAILED)
        return NULL;
    heap->counters.heap_bytes -= block->size;
    ak_count_growth(heap, bytes);
    *block = (struct mapped){start + lead, bytes};
    *ak_header_of(block->payload) = header_for(*block);
    /* The table does not grow, so this cannot fail. */
    ak_table_take(&mmapped->places, (uintptr_t)payload);
    ak_table_put(&mmapped->places, (uintptr_t)block->payload, place);
    return block->payload;
}

bool ak_mmapped_has(const struct ak_mmapped *mmapped, const void *payload)
{
    return ak_table_get(&mmapped->places, (uintptr_t)payload) != 0;
}

struct ak_footprint ak_mmapped_footprint(const void *payload)
{
    return (struct ak_footprint){*ak_header_of(payload) & ~(uint64_t)AK_HEADER_FLAGS,
                                 lead_of(payload), 0};
}

bool ak_mmapped_walk(const struct ak_mmapped *mmapped, size_t region, const struct ak_walk *walk)
{
    for (size_t i = 0; i < mmapped->count; i++) {
        struct mapped block = *block_at(mmapped, i);
        const struct ak_block seen = {.state = AK_BLOCK_USED,
                                      .start = block.payload - lead_of(block.payload),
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
