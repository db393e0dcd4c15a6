/* Follows the live blocks op by op, and brings their pages' payload up to date on demand. */
#include "account/blocks.h"

/* Every malloc gives a larger block a mapping of its own, and so leaves no trace of it. */
enum { LARGEST_IN_A_HEAP = 64 << 20 };

enum { GROUP_BYTES = PAGES_IN_GROUP * AK_PAGE, LOOK_AHEAD = 16 };

bool blocks_reserve(struct blocks *blocks, size_t slots)
{
    if (!ak_array_reserve(&blocks->room, slots + 1, sizeof *blocks->slots) ||
        !ak_array_reserve(&blocks->pending, slots + 1, sizeof(uint32_t)))
        return false;
    blocks->slots = blocks->room.items;
    blocks->slot_count = slots;
    return true;
}

/* The block's groups exist, so this needs no memory. */
static AK_ALWAYS_INLINE void count_small(struct blocks *blocks, const struct placed_block *block,
                                         int sign)
{
    for (uint64_t page = block_first_page(block); page < block_end_page(block); page++) {
        uint16_t *bytes = pages_count_of(&blocks->small, page);

        if (bytes)
            *bytes = (uint16_t)(*bytes + (uint64_t)sign * block_bytes_on(block, page));
    }
}

static void make_pending(struct blocks *blocks, uint32_t slot)
{
    struct placed_block *old = &blocks->slots[slot];

    if (old->size >= LARGE_BLOCK)
        ak_table_take(&blocks->large, slot);
    else if (old->size)
        count_small(blocks, old, -1);
    blocks->live_bytes -= old->size;
    old->is_pending = true;
    ((uint32_t *)blocks->pending.items)[blocks->pending_count++] = slot;
}

/* No real block reaches the top half of the addresses, where sums would wrap. */
static bool is_real(const struct placed_block *block)
{
    return block->address && !((block->address | block->size) >> 62);
}

/* Creates the groups that a new block lies in. */
static bool add_groups(struct blocks *blocks, const struct placed_block *block)
{
    uint64_t page = block_first_page(block) / PAGES_IN_GROUP * PAGES_IN_GROUP;

    if (!is_real(block) || block->size > LARGEST_IN_A_HEAP)
        return true;
    for (; page < block_end_page(block); page += PAGES_IN_GROUP)
        if (!pages_count_of(&blocks->small, page))
            return false;
    return true;
}

/* Whether add_groups may have anything to do. Frees cannot be predicted, so it has no branch. */
static AK_ALWAYS_INLINE bool may_need_groups(const struct blocks *blocks, uint64_t address,
                                             uint64_t size)
{
    uint64_t first_tag = blocks->small.cache[address / GROUP_BYTES % CACHED_GROUPS].tag;

    _Static_assert(LARGEST_IN_A_HEAP / GROUP_BYTES < CACHED_GROUPS - 1, "ends differ in the cache");
    return ak_min(size, first_tag ^ ((address + size - 1) / GROUP_BYTES + 1));
}

bool blocks_follow(struct blocks *blocks, const struct ak_op *ops,
                   const struct ak_op_context *contexts, size_t count)
{
    struct placed_block *slots = blocks->slots;

    for (const struct ak_op *op = ops, *end = ops + count; op < end; op++, contexts++) {
        uint64_t address = contexts->address, size = op->size;
        struct placed_block *block;

        if (end - op > LOOK_AHEAD)
            ak_prefetch_item(slots, op[LOOK_AHEAD].slot, sizeof *slots);
        if (ak_unlikely(op->slot == AK_NO_SLOT))
            continue;
        block = &slots[op->slot];
        if (!block->is_pending)
            make_pending(blocks, op->slot);
        block->address = address;
        block->size = size;
        block->stack = contexts->stack;
        if (ak_unlikely(may_need_groups(blocks, address, size)) && !add_groups(blocks, block))
            return false;
    }
    return true;
}

bool blocks_settle(struct blocks *blocks)
{
    const uint32_t *pending = blocks->pending.items;

    for (size_t i = 0; i < blocks->pending_count; i++) {
        struct placed_block *block = &blocks->slots[pending[i]];

        if (i + LOOK_AHEAD < blocks->pending_count)
            __builtin_prefetch(&blocks->slots[pending[i + LOOK_AHEAD]], 1);
        block->is_pending = false;
        block->size = is_real(block) ? block->size : 0;
        blocks->live_bytes += block->size;
        if (block->size && block->size < LARGE_BLOCK)
            count_small(blocks, block, 1);
        else if (block->size && !ak_table_put(&blocks->large, pending[i], true))
            return false;
    }
    blocks->pending_count = 0;
    return true;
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
    ak_array_release(&blocks->pending);
}
