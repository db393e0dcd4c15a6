/* Counts a trace's ops, and finds the peak of its live bytes. */
#include "trace/survey.h"

#include "base/bits.h"

enum { LOOK_AHEAD = 16 };

struct block {
    uint64_t size;
    bool live;
};

static uint64_t clamp(unsigned __int128 bytes)
{
    return bytes > UINT64_MAX ? UINT64_MAX : (uint64_t)bytes;
}

/* Makes room for a slot that no op has had before, and returns the blocks. NULL if memory ran out.
 */
static struct block *add_slot(struct ak_survey *survey, struct ak_survey_state *state,
                              uint32_t slot)
{
    if (!ak_array_reserve(&state->blocks, slot + 1UL, sizeof(struct block)))
        return NULL;
    survey->slots = slot + 1;
    return state->blocks.items;
}

bool ak_survey_add(struct ak_survey *survey, struct ak_survey_state *state, const struct ak_op *ops,
                   size_t count)
{
    unsigned __int128 live_bytes = (unsigned __int128)state->live_high << 64 | state->live_low;
    uint64_t live_blocks = survey->end_live_blocks, frees = 0, reallocs = 0;
    struct block *blocks = state->blocks.items;

    if (count && !survey->peak_op)
        survey->peak_op = 1;
    for (const struct ak_op *op = ops, *end = ops + count; op < end; op++) {
        bool is_live = op->kind != AK_OP_FREE;
        struct block *block;

        if (end - op > LOOK_AHEAD)
            ak_prefetch_item(blocks, op[LOOK_AHEAD].slot, sizeof *blocks);
        frees += !is_live;
        reallocs += op->kind == AK_OP_REALLOC;
        if (ak_unlikely(op->slot >= survey->slots)) {
            if (op->slot == AK_NO_SLOT)
                continue;
            if (!(blocks = add_slot(survey, state, op->slot)))
                return false;
        }
        block = &blocks[op->slot];
        live_bytes = live_bytes - block->size + op->size;
        live_blocks += (uint64_t)is_live - block->live;
        *block = (struct block){op->size, is_live};
        if (clamp(live_bytes) > survey->peak_live_bytes) {
            survey->peak_live_bytes = clamp(live_bytes);
            survey->peak_op = survey->ops + (uint64_t)(op - ops) + 1;
        }
    }
    survey->ops += count;
    survey->allocs += count - frees - reallocs;
    survey->reallocs += reallocs;
    survey->frees += frees;
    survey->end_live_blocks = live_blocks;
    survey->end_live_bytes = clamp(live_bytes);
    state->live_low = (uint64_t)live_bytes;
    state->live_high = (uint64_t)(live_bytes >> 64);
    return true;
}

void ak_survey_state_release(struct ak_survey_state *state)
{
    ak_array_release(&state->blocks);
}
