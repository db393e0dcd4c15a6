/* Search lengths: how many blocks a design's textbook search would examine for each request.
 *
 * Running every such search can take hours. So once they have cost a few million blocks they are
 * sampled, and each sample stands for the searches up to the next. That number is fixed before the
 * sample is taken, so that long searches weigh no more than short ones. */
#ifndef ANALYZE_MEASURE_SEARCHES_H
#define ANALYZE_MEASURE_SEARCHES_H

#include "analyze/measure/histogram.h"
#include "engine/engine.h"

/* A zeroed struct is ready for the first op. */
struct searches {
    uint64_t count, measured;
    uint64_t examined;        /* by all searches; an estimate unless all were measured */
    uint64_t longest;         /* of those measured */
    struct histogram lengths; /* its bytes are blocks examined */

    uint64_t spent, latest, skips_left;
    double recent_length;
};

/* Counts a search for `size` bytes, and measures it unless it is skipped. */
void searches_add(struct searches *searches, const struct ak_heap *heap, uint64_t size);

/* Call before each op. */
static AK_ALWAYS_INLINE void searches_note(struct searches *searches, const struct ak_heap *heap,
                                           const struct ak_step *step)
{
    uint64_t size = step->op->size;

    if (size && size <= AK_MAX_REQUEST &&
        (!step->old.address || size > heap->design->usable_size(heap, step->old.address)))
        searches_add(searches, heap, size);
}

#endif
