/* Keeps the live blocks and their pages' payload current, op by op. */
#include "account/blocks.h"

/* Every malloc gives a larger block a mapping of its own, and so leaves no trace of it. */
enum { LARGEST_IN_A_HEAP = 64 << 20 };

bool blocks_reserve(struct blocks *blocks, size_t slots)
{
    if (!ak_array_reserve(&blocks->room, slots + 1, sizeof *blocks->slots))
        return false;
    blocks->slots = blocks->room.items;
    blocks->slot_count = slots;
    return true;
}

static AK_ALWAYS_INLINE bool count_small(struct blocks *blocks, const struct placed_block *block,
                                         int sign)
{
    for (uint64_t page = block_first_page(block); page < block_end_page(block); page++) {
        uint16_t *bytes = pages_count_of(&blocks->small, page);

        if (!bytes)
            return false;
        *bytes = (uint16_t)(*bytes + (uint64_t)sign * block_bytes_on(block, page));
    }
    return true;
}

static bool add_large(struct blocks *blocks, size_t slot, const struct placed_block *block)
{
    uint64_t page = block_first_page(block) / PAGES_IN_GROUP * PAGES_IN_GROUP;

    for (; block->size <= LARGEST_IN_A_HEAP && page < block_end_page(block); page += PAGES_IN_GROUP)
        if (!pages_count_of(&blocks->small, page))
            return false;
    return ak_table_put(&blocks->large, slot, true);
}

bool blocks_replace(struct blocks *blocks, size_t slot, struct placed_block block)
{
    struct placed_block *old = &blocks->slots[slot];

    /* No real block reaches the top half of the addresses, where sums would wrap. */
    if ((block.address | block.size) >> 62 || !block.address)
        block.size = 0;
    if (old->size >= LARGE_BLOCK)
        ak_table_take(&blocks->large, slot);
    else if (old->size)
        count_small(blocks, old, -1);
    blocks->live_bytes += block.size - old->size;
    *old = block;
    if (block.size >= LARGE_BLOCK)
        return add_large(blocks, slot, &block);
    return !block.size || count_small(blocks, &block, 1);
}

const uint16_t *blocks_in_group(const struct blocks *blocks, uint64_t group)
{
    uint64_t index = ak_table_get(&blocks->small.indexes, group);

    return index ? (const uint16_t *)blocks->small.counts.items + (index - 1) * PAGES_IN_GROUP
                 : NULL;
}

void blocks_release(struct blocks *blocks)
{
    pages_release(&blocks->small);
    ak_table_release(&blocks->large);
    ak_array_release(&blocks->room);
}
