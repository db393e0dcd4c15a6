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

/* Call before each op. */
void searches_note(struct searches *searches, const struct ak_heap *heap,
                   const struct ak_step *step);

#endif
