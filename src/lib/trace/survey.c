#include "trace/survey.h"

#include "base/bits.h"

struct block {
    uint64_t size;
    bool live;
};

static uint64_t clamp(unsigned __int128 bytes)
{
    return bytes > UINT64_MAX ? UINT64_MAX : (uint64_t)bytes;
}

bool ak_survey_add(struct ak_survey *survey, struct ak_surveyor *surveyor, const struct ak_op *ops,
                   size_t count)
{
    for (const struct ak_op *op = ops; op < ops + count; op++) {
        survey->ops++;
        survey->allocs += op->kind == AK_OP_ALLOC;
        survey->reallocs += op->kind == AK_OP_REALLOC;
        survey->frees += op->kind == AK_OP_FREE;
        if (op->slot != AK_NO_SLOT) {
            struct block *block, now = {op->size, op->kind != AK_OP_FREE};

            if (ak_unlikely(op->slot >= survey->slots)) {
                survey->slots = op->slot + 1;
                if (!ak_array_reserve(&surveyor->blocks, survey->slots, sizeof *block))
                    return false;
            }
            block = (struct block *)surveyor->blocks.items + op->slot;
            surveyor->live_bytes = surveyor->live_bytes - block->size + now.size;
            survey->end_live_blocks += (uint64_t)now.live - block->live;
            *block = now;
        }
        if (clamp(surveyor->live_bytes) > survey->peak_live_bytes || !survey->peak_op) {
            survey->peak_live_bytes = clamp(surveyor->live_bytes);
            survey->peak_op = survey->ops;
        }
    }
    survey->end_live_bytes = clamp(surveyor->live_bytes);
    return true;
}

void ak_surveyor_release(struct ak_surveyor *surveyor)
{
    ak_array_release(&surveyor->blocks);
}
