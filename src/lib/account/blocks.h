/* The live blocks at their recorded addresses, with the payload that lies on each page. */
#ifndef AK_ACCOUNT_BLOCKS_H
#define AK_ACCOUNT_BLOCKS_H

#include "account/pages.h"
#include "context/context.h"

#include <allockit/trace.h>

/* A block this large is not counted page by page at each op, but at each moment of the account. */
enum { LARGE_BLOCK = 32 << 10 };

/* `size` is 0 in an empty slot. */
struct placed_block {
    uint64_t address, size;
    uint32_t stack;
    bool is_pending; /* the slot has changed since blocks_settle, and is not counted */
};

/* Most blocks come and go between two moments of the account, so a block is counted only once it
 * has lived to see one. To make an empty set, zero it and call blocks_reserve. */
struct blocks {
    struct placed_block *slots;
    size_t slot_count;

    /* Current after blocks_settle: */
    uint64_t live_bytes;
    struct pages small;    /* its counts are bytes of payload */
    struct ak_table large; /* its keys are slots */

    struct ak_array room;
    struct ak_array pending; /* of uint32_t: slots */
    size_t pending_count;
};

bool blocks_reserve(struct blocks *blocks, size_t slots);

/* Takes ops. This and blocks_settle return false if memory ran out. */
bool blocks_follow(struct blocks *blocks, const struct ak_op *ops,
                   const struct ak_op_context *contexts, size_t count);

/* Counts the blocks that have come since the last call. */
bool blocks_settle(struct blocks *blocks);

/* The small blocks' bytes on the PAGES_IN_GROUP pages of a group; NULL if no block has ever lain
 * in that group. */
const uint16_t *blocks_in_group(const struct blocks *blocks, uint64_t group);

/* The bytes of the block that lie on one of its pages. */
static inline uint64_t block_bytes_on(const struct placed_block *block, uint64_t page)
{
    uint64_t start = page * AK_PAGE;

    return ak_min(block->address + block->size, start + AK_PAGE) - ak_max(block->address, start);
}

static inline uint64_t block_first_page(const struct placed_block *block)
{
    return block->address / AK_PAGE;
}

static inline uint64_t block_end_page(const struct placed_block *block)
{
    return (block->address + block->size - 1) / AK_PAGE + 1;
}

void blocks_release(struct blocks *blocks);

#endif
