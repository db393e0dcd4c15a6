/* Where a malloc-lab solution's utilization went.
 *
 *     the sum of the parts = the heap's size - the peak of live bytes
 *
 * Its blocks cannot be seen, so one run learns its spacing, and a second follows its holes. */
#ifndef ANALYZE_LOSS_LOSS_H
#define ANALYZE_LOSS_LOSS_H

#include "analyze/loss/growth.h"
#include "cli/report.h"

enum loss_part { LOST_BETWEEN, LOST_IN_HOLES, LOST_TO_GROWTH, LOST_AT_END, LOSS_PARTS };

struct loss {
    const char *absence; /* why a solution has no answer; or NULL */
    bool is_known;       /* never for an allocator that is no solution */
    const char *doubt;   /* NULL, or why the split may be wrong in this run */
    uint64_t heap_bytes, bytes, parts[LOSS_PARTS];
    uint64_t overhead; /* the smallest between two payloads */
    uint64_t front;    /* below the lowest payload */
    struct growth_figures figures;
};

/* A solution's finished first run. */
struct loss_source {
    const struct ak_launch *launch;
    const struct ak_allocator *allocator;
    const struct ak_input *input;
    const struct cli_outcome *outcome;
    struct spacing *spacing; /* NULL if memory ran out for it */
    uint64_t heap_start;     /* as in struct ak_pass_result */
};

/* Runs the solution again. Whatever goes wrong becomes the loss's absence. */
void loss_measure(struct loss *loss, const struct loss_source *source);

/* One sentence on what to change first, for a loss that is known. */
const char *loss_advice(const struct loss *loss);

#endif
