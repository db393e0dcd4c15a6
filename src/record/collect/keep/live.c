/* Follows the live blocks of a kept recording, and puts them in order of age. */
#include "record/collect/keep/live.h"

/* 64 of a file's ids. */
struct id_group {
    uint64_t live_bits;
    uint64_t live_before; /* in all groups of lower ids */
};

static bool make_room(struct live *live, const struct ak_op *ops, size_t count)
{
    size_t id_count = live->id_count;

    for (size_t i = 0; i < count; i++)
        id_count = ak_max(id_count, ops[i].id + 1);
    if (!ak_array_reserve(&live->blocks, id_count, sizeof(struct live_block)))
        return false;
    live->id_count = id_count;
    return true;
}

bool live_apply(struct live *live, const struct ak_op *ops, const struct ak_op_context *contexts,
                size_t count)
{
    enum { AHEAD = 16 };
    struct live_block *blocks;
    size_t live_count = live->count;

    if (!make_room(live, ops, count))
        return false;
    blocks = live->blocks.items;
    /* Which op comes next cannot be predicted, so all are treated alike: a free has no address. */
    for (size_t i = 0; i < count; i++) {
        const struct ak_op_context *context = &contexts[i];
        struct live_block *block = &blocks[ops[i].id];

        __builtin_prefetch(&blocks[ops[ak_min(i + AHEAD, count - 1)].id], 1);
        live_count += (size_t)(ops[i].kind == AK_OP_ALLOC) - (ops[i].kind == AK_OP_FREE);
        block->size = ops[i].size;
        block->address = context->address;
        block->call = (uint8_t)context->call;
        block->alignment = context->alignment ? (uint8_t)(ak_log2_up(context->alignment) + 1) : 0;
        block->thread = context->thread;
        block->stack = context->stack;
    }
    live->count = live_count;
    return true;
}

/* A file's ids rise with age and lie close together, so counting takes the place of comparing. */
bool live_sort(const struct live *live, unsigned side, uint64_t id_limit, struct ak_array *order)
{
    const struct live_block *blocks = live->blocks.items;
    size_t group_count = id_limit / 64 + 1;
    struct id_group *groups;

    if (!ak_array_reserve(order, live->count, sizeof(uint32_t)))
        return false;
    groups = ak_map(group_count * sizeof *groups);
    if (!groups)
        return false;
    for (size_t i = 0; i < live->id_count; i++)
        if (blocks[i].address)
            groups[blocks[i].ids[side] / 64].live_bits |= UINT64_C(1) << blocks[i].ids[side] % 64;
    for (size_t i = 1; i < group_count; i++)
        groups[i].live_before =
            groups[i - 1].live_before + (uint64_t)__builtin_popcountll(groups[i - 1].live_bits);
    for (size_t i = 0; i < live->id_count; i++) {
        uint64_t id = blocks[i].ids[side], lower;

        if (!blocks[i].address)
            continue;
        lower = groups[id / 64].live_bits & ((UINT64_C(1) << id % 64) - 1);
        ((uint32_t *)order->items)[groups[id / 64].live_before + __builtin_popcountll(lower)] =
            (uint32_t)i;
    }
    ak_unmap(groups, group_count * sizeof *groups);
    return true;
}

void live_release(struct live *live)
{
    ak_array_release(&live->blocks);
}
