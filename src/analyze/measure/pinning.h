/* Pinned bytes: which sites are to blame for the unused bytes of partly used pages.
 *
 * The worst moment is the one when the pages that hold any payload have the most unused bytes. Each
 * page's unused bytes are then charged to the payloads on it, in proportion to their bytes there.
 *
 * That moment is known only at the end. So a block that was live at the worst moment so far is
 * saved when it is freed or resized, and the saved blocks are dropped when a worse moment comes. */
#ifndef ANALYZE_MEASURE_PINNING_H
#define ANALYZE_MEASURE_PINNING_H

#include "account/blocks.h"
#include "analyze/measure/profile.h"
#include "analyze/measure/tracker.h"

struct worst_moment {
    uint64_t op; /* the first op with that many; 0 if no page ever has unused bytes */
    uint64_t unused_bytes;
    struct ledger ledger;
};

/* A zeroed struct is ready for the first op. */
struct pinning {
    struct worst_moment worst;
    struct ak_array blocks; /* of struct placed_block: those saved from the worst moment */
    size_t block_count;
};

/* Saves the block if it was live at the worst moment. False if memory ran out. */
static AK_ALWAYS_INLINE bool pinning_keep(struct pinning *pinning, const struct ak_live *payload,
                                          const struct tracked *block)
{
    struct placed_block *saved;

    if (!payload->size || block->since > pinning->worst.op)
        return true;
    if (!ak_array_reserve(&pinning->blocks, pinning->block_count + 1, sizeof *saved))
        return false;
    saved = (struct placed_block *)pinning->blocks.items + pinning->block_count++;
    saved->address = (uintptr_t)payload->address;
    saved->size = payload->size;
    saved->stack = block->stack;
    return true;
}

/* Call after each op, once pinning_keep has seen the block that the op replaced. */
static AK_ALWAYS_INLINE void pinning_note(struct pinning *pinning, const struct tracker *tracker,
                                          uint64_t op)
{
    uint64_t pages = tracker_page_bytes(tracker);

    if (pages > tracker->payload + pinning->worst.unused_bytes) {
        pinning->worst =
            (struct worst_moment){op, pages - tracker->payload, tracker_ledger(tracker)};
        pinning->block_count = 0;
    }
}

/* Call after the last op: saves the blocks of the worst moment that are still live. */
bool pinning_finish(struct pinning *pinning, const struct tracker *tracker);

/* Sets the pinned measures of `sites`, which are in the profile's order. The charges add up to the
 * unused bytes exactly. This and pinning_finish return false if memory ran out. */
bool pinning_charge(const struct pinning *pinning, const struct profile *profile,
                    struct site *sites);

#endif
