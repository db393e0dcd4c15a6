/* --diff: what changed from one trace to another. */
#ifndef ANALYZE_DIFF_DIFF_H
#define ANALYZE_DIFF_DIFF_H

#include "analyze/diff/pairs.h"
#include "analyze/measure/analysis.h"
#include "analyze/options.h"

struct diff {
    const struct analysis *sides[SIDES];
    json_t *totals;      /* the report's figures, each as {old, new, change} */
    struct pairs *pairs; /* NULL if only one trace has stacks */
    size_t top;          /* as in struct options */
};

/* Compares the job's two traces under each allocator, and judges the budgets. */
enum cli_status diff_run(const struct cli_job *job, const struct options *options);

/* Both are NULL if memory ran out. */
json_t *diff_totals_json(const struct analysis *old, const struct analysis *new);
json_t *diff_json(const struct diff *diff);

/* Reorders the pairs' changes. */
void diff_print(const struct diff *diff);

#endif
