/* Has the recorded malloc replayed, and gives each run its prediction. */
#include "replay/compare/predict.h"

#include <stdlib.h>

static void calibrate(const struct trace *trace, const struct run *runs, size_t count,
                      const struct ak_allocator *recorded)
{
    struct run *own;

    for (const struct run *run = runs; run < runs + count; run++) {
        if (run->rss_known && predictor_is_as_recorded(run->allocator, recorded)) {
            predictor_calibrate(trace->predictor, &run->memory);
            return;
        }
    }
    own = malloc(sizeof *own);
    if (!own)
        return;
    *own = run_for(trace, recorded);
    run_memory(trace, own);
    if (own->rss_known)
        predictor_calibrate(trace->predictor, &own->memory);
    free(own);
}

void predict(const struct trace *trace, struct run *runs, size_t count)
{
    struct cli_allocators recorded = {0};
    bool is_wanted = false;

    for (size_t i = 0; i < count; i++)
        is_wanted |= runs[i].rss_known;
    if (is_wanted &&
        predictor_add_recorded(trace->predictor, &trace->job->allocators, trace->path, &recorded))
        calibrate(trace, runs, count, recorded.items);
    for (struct run *run = runs; run < runs + count; run++)
        predictor_predict(trace->predictor, run->rss_known ? &run->memory : NULL, &run->prediction);
    cli_allocators_release(&recorded);
}
