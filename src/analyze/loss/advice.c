/* Chooses the one change that is likely to win back most of a solution's loss. */
#include "analyze/loss/loss.h"

enum { SMALL_SHARE = 20, WORD = 8 };

static size_t largest_of(const uint64_t *values, size_t count)
{
    size_t largest = 0;

    for (size_t i = 1; i < count; i++)
        if (values[i] > values[largest])
            largest = i;
    return largest;
}

static const char *for_between(const struct loss *loss)
{
    uint64_t between = loss->parts[LOST_BETWEEN];

    if (loss->front - ak_min(loss->front, loss->overhead) > between / 2)
        return "Keep less at the heap's start, where no payload was ever put.";
    if (loss->overhead * loss->figures.blocks_then >= between / 2 && loss->overhead > WORD)
        return "Shrink a used block to one header word; only free blocks need more.";
    if (loss->figures.blocks_then * (loss->overhead + 2 * WORD) < between)
        return "Round requests up less: to the alignment, not to a size class.";
    return "Drop any footer from used blocks, and keep the minimum block small.";
}

static const char *for_growth(const struct growth_figures *figures)
{
    static const char *const remedies[REMEDIES] = {
        [BY_SEARCH] = "Search every free block that could fit before you call mem_sbrk.",
        [BY_MERGE] = "Merge a freed block with its free neighbours, so larger requests fit.",
        [BY_SPLIT] = "Split off what a request leaves of a block, and keep it as a free one.",
        [BY_RESIZE] = "Let mm_realloc keep a block in place, using the free block after it.",
    };

    if (!figures->has_reused && figures->by_remedy[BY_SEARCH])
        return "Reuse freed blocks: look for one that fits before you call mem_sbrk.";
    return remedies[largest_of(figures->by_remedy, REMEDIES)];
}

static const char *for_holes(const struct growth_figures *figures)
{
    return figures->grown_by_moves > figures->grown / 2
               ? "Let mm_realloc extend the heap's last block instead of moving it."
               : "The holes were too small: fit tightly, and keep small blocks together.";
}

const char *loss_advice(const struct loss *loss)
{
    size_t part = largest_of(loss->parts, LOSS_PARTS);

    if (loss->bytes <= loss->heap_bytes / SMALL_SHARE)
        return "Little is lost on this trace; work on the others, or on speed.";
    /* Holes that are passed over breed more holes, and are the easier to cure. */
    if (part == LOST_TO_GROWTH ||
        (part == LOST_IN_HOLES && loss->parts[LOST_TO_GROWTH] > loss->parts[part] / 4))
        return for_growth(&loss->figures);
    if (part == LOST_BETWEEN)
        return for_between(loss);
    return part == LOST_IN_HOLES
               ? for_holes(&loss->figures)
               : "Ask mem_sbrk for less: only what a free block at the heap's end lacks.";
}
