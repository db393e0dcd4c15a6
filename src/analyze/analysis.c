#include "analyze/analysis.h"

#include "heap/spec.h"

#include <math.h>

struct run {
    struct ak_observer at_peak;
    struct ak_engine engine;
    struct analysis *analysis;
};

static bool take_ledger_at_peak(struct ak_observer *observer, const struct ak_step *step,
                                struct ak_error *error)
{
    struct run *run = (struct run *)observer;

    return step->number != run->analysis->outcome.survey->peak_op ||
           ledger_take(&run->engine, &run->analysis->at_peak, error);
}

static bool replay_batch(void *state, const struct ak_batch *batch)
{
    struct run *run = state;
    struct cli_outcome *outcome = &run->analysis->outcome;

    outcome->valid = ak_engine_run(&run->engine, batch, &outcome->failure);
    return outcome->valid;
}

static bool analyze_here(const struct ak_spec *spec, const struct ak_input *input,
                         struct analysis *analysis, struct ak_error *error)
{
    struct run run = {.at_peak = {.after = take_ledger_at_peak}, .analysis = analysis};
    struct ak_heap *heap = ak_heap_from_spec(spec, error);
    struct cli_outcome *outcome = &analysis->outcome;
    /* The first ledger stands only if the trace has no ops. */
    bool done = heap && ak_engine_init(&run.engine, heap, input->survey.slots, error) &&
                ledger_take(&run.engine, &analysis->at_peak, error);

    if (done) {
        outcome->valid = true;
        ak_engine_observe(&run.engine, &run.at_peak);
        done = ak_input_stream(input, false, replay_batch, &run, error);
        analysis->inside_known = outcome->heap_known = outcome->valid;
        analysis->counters = heap->counters;
        outcome->peak_heap_bytes = heap->counters.peak_heap_bytes;
    }
    ak_engine_release(&run.engine);
    ak_heap_destroy(heap);
    return done;
}

bool analyze(const struct ak_launch *launch, const struct ak_allocator *allocator,
             const struct ak_input *input, struct analysis *analysis, struct ak_error *error)
{
    struct ak_pass_result result;
    struct ak_spec spec;

    if (!allocator->lab && !ak_spec_parse(allocator->spec, false, &spec, error))
        return false;
    if (!allocator->lab && spec.design->walk)
        return analyze_here(&spec, input, analysis, error);
    /* A real malloc needs a process to itself. */
    if (!ak_pass_run(launch, allocator, &(struct ak_pass){.kind = AK_PASS_CHECK}, input, &result,
                     error))
        return false;
    cli_outcome_from_pass(&analysis->outcome, &result);
    return true;
}

double analysis_overall(const struct analysis *analysis)
{
    const struct cli_outcome *outcome = &analysis->outcome;

    return outcome->heap_known
               ? cli_ratio(outcome->peak_heap_bytes, outcome->survey->peak_live_bytes) - 1
               : NAN;
}

uint64_t analysis_merges(const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;

    return counters->coalesce_lower + counters->coalesce_upper + counters->coalesce_both +
           counters->coalesce_growth;
}
