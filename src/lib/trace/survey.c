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

static bool make_room(struct ak_survey *survey, struct ak_survey_state *state,
                      const struct ak_op *ops, size_t count)
{
    uint32_t slots = survey->slots;

    _Static_assert((uint32_t)(AK_NO_SLOT + 1) == 0, "it needs no room");
    for (size_t i = 0; i < count; i++)
        slots = (uint32_t)ak_max(slots, (uint32_t)(ops[i].slot + 1));
    survey->slots = slots;
    return ak_array_reserve(&state->blocks, slots + 1UL, sizeof(struct block));
}

bool ak_survey_add(struct ak_survey *survey, struct ak_survey_state *state, const struct ak_op *ops,
                   size_t count)
{
    unsigned __int128 live_bytes = (unsigned __int128)state->live_high << 64 | state->live_low;
    uint64_t live_blocks = survey->end_live_blocks, frees = 0, reallocs = 0;
    struct block *blocks;

    if (!make_room(survey, state, ops, count))
        return false;
    blocks = state->blocks.items;
    for (size_t i = 0; i < count; i++) {
        const struct ak_op *op = &ops[i];
        /* A free of nothing uses the empty entry after the last slot. */
        struct block *block = &blocks[ak_min(op->slot, survey->slots)];
        bool is_live = op->kind != AK_OP_FREE;

        if (i + LOOK_AHEAD < count)
            __builtin_prefetch(&blocks[ak_min(op[LOOK_AHEAD].slot, survey->slots)], 1);
        frees += !is_live;
        reallocs += op->kind == AK_OP_REALLOC;
        live_bytes = live_bytes - block->size + op->size;
        live_blocks += (uint64_t)is_live - block->live;
        *block = (struct block){op->size, is_live};
        if (clamp(live_bytes) > survey->peak_live_bytes || !survey->peak_op) {
            survey->peak_live_bytes = clamp(live_bytes);
            survey->peak_op = survey->ops + i + 1;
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
