/* --diff: what changed from one trace to another. */
#ifndef ANALYZE_DIFF_DIFF_H
#define ANALYZE_DIFF_DIFF_H

#include "analyze/diff/pairs.h"
#include "analyze/measure/analysis.h"

struct diff {
    const struct analysis *sides[SIDES];
    json_t *totals;      /* the report's figures, each as {old, new, change} */
    struct pairs *pairs; /* NULL if only one trace has stacks */
    size_t top;          /* the value of --top, or 0 for the default */
};

/* Prints what changed between two finished analyses, as text or as the job's JSON. If memory runs
 * out, it prints a message and returns false. */
bool diff_write(const struct cli_job *job, const struct analysis *old, const struct analysis *new,
                size_t top);

/* Both return NULL if memory ran out. */
json_t *diff_totals_json(const struct analysis *old, const struct analysis *new);
json_t *diff_json(const struct diff *diff);

/* Prints the diff as text. It reorders diff->pairs->changes. */
void diff_print(const struct diff *diff);

#endif
