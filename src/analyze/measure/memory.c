/* Runs a memory pass where an analysis needs one, and has the recorded malloc replayed once. */
#include "analyze/measure/memory.h"

#include "cli/message.h"
#include "pass/resident.h"
#include "pass/touch_search.h"

#include <stdlib.h>

bool forecast_open(struct forecast *forecast, struct ak_input *input, struct ak_error *error)
{
    struct ak_pass pass;

    forecast->predictor = predictor_open(input, error);
    if (!forecast->predictor)
        return false;
    predictor_set_marks(forecast->predictor, &pass);
    if (!pass.mark_count)
        forecast_close(forecast);
    return true;
}

void forecast_close(struct forecast *forecast)
{
    predictor_close(forecast->predictor);
    cli_allocators_release(&forecast->recorded);
    *forecast = (struct forecast){0};
}

/* Fills a zeroed replay that has its allocator. Meeting the memory guard is no error. */
static bool run_replay(const struct cli_job *job, const struct ak_input *input,
                       const struct forecast *forecast, struct replay *replay,
                       struct ak_error *error)
{
    struct ak_pass pass = {.kind = AK_PASS_MEMORY};
    struct ak_launch quiet = job->launch;

    quiet.quiet = true;
    if (forecast->predictor)
        predictor_set_marks(forecast->predictor, &pass);
    replay->result.met_guard = ak_peak_touched_bytes(input) > ak_resident_room();
    return replay->result.met_guard ||
           ak_measure_resident(&quiet, replay->allocator, &pass, input, &replay->result,
                               &replay->peak, error) ||
           replay->result.met_guard;
}

static bool is_measured(const struct replay *replay)
{
    return !replay->result.met_guard && replay->result.valid && replay->result.peak.all;
}

/* If the recorded malloc cannot be replayed, each prediction says so. */
static void calibrate(struct forecast *forecast, const struct cli_job *job,
                      const struct analysis *analysis, const struct replay *latest)
{
    struct ak_error error;
    struct replay own;

    forecast->has_tried_recorded = true;
    if (!predictor_add_recorded(forecast->predictor, &job->allocators, analysis->outcome.path,
                                &forecast->recorded))
        return;
    own = (struct replay){.allocator = forecast->recorded.items};
    if (predictor_is_as_recorded(latest->allocator, own.allocator))
        predictor_calibrate(forecast->predictor, latest);
    else if (run_replay(job, analysis->profile->input, forecast, &own, &error) && is_measured(&own))
        predictor_calibrate(forecast->predictor, &own);
}

bool measure_memory(struct analysis *analysis, const struct cli_job *job,
                    const struct ak_allocator *allocator, struct forecast *forecast,
                    struct ak_error *error)
{
    struct cli_outcome *outcome = &analysis->outcome;
    struct replay replay = {.allocator = allocator};

    if (!outcome->valid || !strcmp(allocator->spec, CLI_RECORDED) ||
        (outcome->heap_known && !forecast->predictor))
        return true;
    if (!run_replay(job, analysis->profile->input, forecast, &replay, error))
        return false;
    if (is_measured(&replay)) {
        cli_outcome_from_resident(outcome, replay.peak);
    } else if (!replay.result.met_guard && !replay.result.valid) {
        cli_outcome_from_pass(outcome, &replay.result);
        analysis->visibility = SEES_NOTHING;
    } else if (replay.result.met_guard && !outcome->heap_known) {
        cli_say("%s: %s's heap is not measured: it would take more than the memory guard allows",
                outcome->path, allocator->name);
    }
    if (!forecast->predictor)
        return true;
    if (is_measured(&replay) && !forecast->has_tried_recorded)
        calibrate(forecast, job, analysis, &replay);
    predictor_predict(forecast->predictor, is_measured(&replay) ? &replay : NULL,
                      &analysis->prediction);
    return true;
}
