/* Iterates over a stack's frames, expanding inlined functions. */
#include "analyze/sites/frames.h"

#include "base/bits.h"

/* A frame with no symbols has its own number, and the symbols' numbers follow those. */
bool frames_next(struct frames *frames, struct frame *frame)
{
    const struct ak_stacks *stacks = frames->stacks;
    const struct ak_stack_node *node = &stacks->nodes[frames->node];
    const struct ak_frame *real = &stacks->frames[node->frame];

    if (!frames->node)
        return false;
    *frame = (struct frame){.module = stacks->modules[real->module].path,
                            .offset = real->offset,
                            .lack = real->lack,
                            .is_inlined = frames->symbol + 1 < real->symbol_count,
                            .number = node->frame};
    if (real->symbol_count) {
        const struct ak_symbol *symbol = &stacks->symbols[real->first_symbol + frames->symbol];

        frame->function = symbol->function;
        frame->file = symbol->file;
        frame->line = symbol->line;
        frame->number = stacks->frame_count + 1 + real->first_symbol + frames->symbol;
    }
    if (frame->is_inlined) {
        frames->symbol++;
    } else {
        frames->node = node->parent;
        frames->symbol = !node->parent && node->is_cut;
    }
    return true;
}

bool frames_next_or_cut(struct frames *frames, struct frame *frame)
{
    if (frames->node || !frames->symbol)
        return frames_next(frames, frame);
    frames->symbol = 0;
    *frame = (struct frame){.function = CUT_NAME};
    return true;
}

uint64_t frames_limit(const struct ak_stacks *stacks)
{
    uint64_t symbols = 0;

    for (uint32_t i = 1; i <= stacks->frame_count; i++)
        symbols = ak_max(symbols,
                         (uint64_t)stacks->frames[i].first_symbol + stacks->frames[i].symbol_count);
    return stacks->frame_count + 1 + symbols;
}
