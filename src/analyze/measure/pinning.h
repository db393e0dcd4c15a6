/* The blame for fragmentation. At the moment when the pages that hold any payload have the most
 * unused bytes, each page's are charged to the payloads on it, by the bytes that they have there.
 *
 * That moment is known only at the end. So the blocks that were live at the worst one so far are
 * kept when they go, and dropped when a worse one comes. */
#ifndef ANALYZE_MEASURE_PINNING_H
#define ANALYZE_MEASURE_PINNING_H

#include "analyze/measure/profile.h"
#include "analyze/measure/tracker.h"

struct worst_moment {
    uint64_t op; /* the first that reaches it; 0 if no page ever has unused bytes */
    uint64_t unused_bytes;
    struct ledger ledger;
};

/* All zeros is the start. */
struct pinning {
    struct worst_moment worst;
    struct ak_array gone; /* of struct placed */
    size_t gone_count;
};

/* Keeps the block if it was live at the worst moment. False if memory ran out. */
static inline bool pinning_keep(struct pinning *pinning, const struct placed *block)
{
    if (!block->size || block->since > pinning->worst.op)
        return true;
    if (!ak_array_reserve(&pinning->gone, pinning->gone_count + 1, sizeof *block))
        return false;
    ((struct placed *)pinning->gone.items)[pinning->gone_count++] = *block;
    return true;
}

/* After each op, whose slot's block was first shown to pinning_keep. */
static inline void pinning_note(struct pinning *pinning, const struct ledger *ledger, uint64_t op)
{
    if (ledger->pages > ledger->payload + pinning->worst.unused_bytes) {
        pinning->worst = (struct worst_moment){op, ledger->pages - ledger->payload, *ledger};
        pinning->gone_count = 0;
    }
}

/* After the last op: gathers the blocks that were live at the worst moment. */
bool pinning_conclude(struct pinning *pinning, const struct tracker *tracker);

/* Then sets the pinned measures of `sites`, which are in the profile's order. The bytes add up to
 * the unused ones exactly. Both return false if memory ran out. */
bool pinning_charge(const struct pinning *pinning, const struct profile *profile,
                    struct site *sites);

#endif
