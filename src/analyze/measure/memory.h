/* allocstat's memory passes: the heap of a malloc, and the predicted RSS that the page draws. */
#ifndef ANALYZE_MEASURE_MEMORY_H
#define ANALYZE_MEASURE_MEMORY_H

#include "analyze/measure/analysis.h"
#include "cli/job.h"

/* What the predictions for one trace share. A zeroed struct makes none. */
struct forecast {
    struct predictor *predictor;
    struct cli_allocators recorded;
    bool has_tried_recorded;
};

/* Leaves it zeroed if the recording has no snapshots, and so no curve. */
bool forecast_open(struct forecast *forecast, struct ak_input *input, struct ak_error *error);
void forecast_close(struct forecast *forecast);

/* After analysis_run: sets the heap's size if the allocator keeps no count of it, and the
 * prediction if the forecast makes any. */
bool measure_memory(struct analysis *analysis, const struct cli_job *job,
                    const struct ak_allocator *allocator, struct forecast *forecast,
                    struct ak_error *error);

#endif
