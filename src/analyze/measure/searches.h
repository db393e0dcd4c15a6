/* How many blocks a design's literal search examines for each request.
 *
 * Running every search literally can take hours. So once they have cost a few million blocks, only
 * some are run, each standing for those up to the next. How many it stands for is fixed before it
 * runs, so that long searches weigh no more than short ones. */
#ifndef ANALYZE_MEASURE_SEARCHES_H
#define ANALYZE_MEASURE_SEARCHES_H

#include "analyze/measure/histogram.h"
#include "engine/engine.h"

/* All zeros is the start. */
struct searches {
    uint64_t count, measured;
    uint64_t examined;        /* by all; an estimate unless all were measured */
    uint64_t longest;         /* of those measured */
    struct histogram lengths; /* its bytes are blocks examined */

    uint64_t spent, latest, skips_left;
    double recent_length;
};

/* Before each op. */
void searches_note(struct searches *searches, const struct ak_heap *heap,
                   const struct ak_step *step);

#endif
