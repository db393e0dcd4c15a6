/* Runs the passes of one trace through one allocator. */
#include "replay/run/run.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/rerun.h"
#include "pass/resident.h"
#include "pass/touch_search.h"

#include <math.h>
#include <string.h>

double timing_spread(const struct timing *timing)
{
    return timing->repeats > 1 ? (timing->most - timing->least) / timing->ns_per_op : NAN;
}

struct run run_for(const struct trace *trace, const struct ak_allocator *allocator)
{
    struct run run = {
        .allocator = allocator,
        .memory.allocator = allocator,
        .prediction.self_error = NAN,
        .outcome = {trace->path, allocator->name, &trace->input.survey, .valid = true},
        .timing = {.ns_per_op = NAN,
                   .least = NAN,
                   .most = NAN,
                   .kernel_ns_per_op = NAN,
                   .run_ns = NAN,
                   .share_of_run = NAN,
                   .behind_fastest = NAN}};

    for (size_t i = 0; i < AK_PERCENTILES; i++)
        run.timing.latency_ns[i] = NAN;
    return run;
}

/* What an allocator prints is shown once, from the checking pass. */
static struct ak_launch launch_for(const struct trace *trace, const struct run *run,
                                   enum ak_pass_kind kind, struct cli_progress *progress)
{
    static const char *const activities[] = {[AK_PASS_CHECK] = "checking",
                                             [AK_PASS_MEMORY] = "measuring the memory of",
                                             [AK_PASS_TIME] = "timing",
                                             [AK_PASS_LATENCY] = "timing each op of"};
    struct ak_launch launch = trace->job->launch;

    *progress = (struct cli_progress){trace->path, run->allocator->name,
                                      run->activity ? run->activity : activities[kind],
                                      trace->input.survey.ops};
    if (trace->options->verbose)
        cli_say("%s: %s %s", progress->path, progress->activity, progress->allocator);
    launch.jobs = kind == AK_PASS_CHECK || kind == AK_PASS_MEMORY ? trace->jobs : 1;
    launch.quiet = kind != AK_PASS_CHECK;
    launch.on_progress = trace->options->check.dump_count ? NULL : cli_progress_show;
    launch.state = progress;
    return launch;
}

static void take_result(struct run *run, bool was_run, const struct ak_pass_result *result,
                        const struct ak_error *error)
{
    run->is_lost = !was_run;
    if (!was_run)
        cli_say("%s: %s: %s", run->outcome.path, run->allocator->name, error->message);
    else if (!result->valid)
        cli_outcome_from_pass(&run->outcome, result);
}

static void run_pass_on(const struct trace *trace, const struct ak_input *input, struct run *run,
                        const struct ak_pass *pass, struct ak_pass_result *result)
{
    struct cli_progress progress;
    struct ak_launch launch = launch_for(trace, run, pass->kind, &progress);
    struct ak_pass own = *pass;
    struct ak_error error;

    own.threads = trace->threads;
    take_result(run, ak_pass_run(&launch, run->allocator, &own, input, result, &error), result,
                &error);
}

void run_pass(const struct trace *trace, struct run *run, const struct ak_pass *pass,
              struct ak_pass_result *result)
{
    run_pass_on(trace, &trace->input, run, pass, result);
}

void run_check(const struct trace *trace, struct run *run)
{
    struct ak_launch launch = trace->job->launch;
    struct ak_pass_result result;

    run_pass(trace, run, &trace->options->check, &result);
    if (run->is_lost)
        return;
    cli_outcome_from_pass(&run->outcome, &result);
    run->checked_ops = trace->input.survey.ops;
    launch.jobs = trace->jobs;
    cli_check_reruns(&run->outcome, &launch, run->allocator, &trace->options->check, &trace->input,
                     &result);
    cli_say_if_sparse(&run->outcome);
}

/* That still shows a library that is broken or badly set, and what it has to say of its settings.
 */
static void check_first_ops(const struct trace *trace, struct run *run)
{
    struct ak_input first = trace->input;
    struct ak_pass_result result;

    first.survey.ops = BRIEF_CHECK_OPS;
    first.cache_bytes = 0;
    run_pass_on(trace, &first, run, &trace->options->check, &result);
    if (!run_goes_on(run))
        return;
    cli_outcome_from_pass(&run->outcome, &result);
    run->outcome.heap_known = false;
    run->checked_ops = BRIEF_CHECK_OPS;
    cli_say_if_sparse(&run->outcome);
}

static bool fits_in_memory(const struct trace *trace, const struct cli_outcome *outcome)
{
    uint64_t live = outcome->survey->peak_live_bytes;
    uint64_t overhead = outcome->heap_known ? ak_max(outcome->peak_heap_bytes, live) - live : 0;
    uint64_t wanted = ak_peak_touched_bytes(&trace->input) + overhead;
    uint64_t share = ak_resident_room() / trace->jobs;

    if (wanted <= share)
        return true;
    cli_say("%s: %s's resident memory is not measured: it could take %s, and one job may have %s",
            outcome->path, outcome->spec, ak_bytes_text(wanted).text, ak_bytes_text(share).text);
    return false;
}

void run_memory(const struct trace *trace, struct run *run)
{
    struct ak_pass pass = {.kind = AK_PASS_MEMORY, .trim_every_ms = run->trim_every_ms};
    struct ak_pass_result *result = &run->memory.result;
    struct cli_progress progress;
    struct ak_launch launch;
    struct ak_error error;

    if (!run_goes_on(run) || !fits_in_memory(trace, &run->outcome))
        return;
    launch = launch_for(trace, run, AK_PASS_MEMORY, &progress);
    predictor_set_marks(trace->predictor, &pass);
    take_result(run,
                ak_measure_resident(&launch, run->allocator, &pass, &trace->input, result,
                                    &run->memory.peak, &error),
                result, &error);
    /* The other passes touch less, so they may still fit. */
    run->is_lost &= !result->met_guard;
    run->rss_known = run_goes_on(run) && !result->met_guard && result->peak.all;
    if (!run->rss_known)
        return;
    run->outcome.retraced = result->retraced;
    if (run_is_partly_checked(run) && !result->size_unknown) {
        run->outcome.heap_known = true;
        run->outcome.peak_heap_bytes = result->counters.peak_heap_bytes;
    }
    /* The checking pass counted glibc's heap without these, and they may change it many times over.
     */
    if (!strcmp(run->allocator->spec, "system") &&
        (result->retraced.threads > 1 || result->retraced.mallopt_calls ||
         result->retraced.trim_calls))
        run->outcome.heap_known = false;
    cli_outcome_from_resident(&run->outcome, run->memory.peak);
}

static bool needs_full_check(const struct trace *trace, const struct run *run)
{
    const struct options *options = trace->options;

    return !run->allocator->is_well_known || trace->input.survey.ops <= BRIEF_CHECK_OPS ||
           options->full_check || options->check.validate_every || options->check.dump_count;
}

/* Without its memory pass, only a full check shows that an allocator serves every op, and how large
 * glibc's heap gets. */
void run_untimed(const struct trace *trace, struct run *run)
{
    if (needs_full_check(trace, run))
        run_check(trace, run);
    else
        check_first_ops(trace, run);
    run_memory(trace, run);
    if (run_goes_on(run) && run_is_partly_checked(run) && !run->rss_known) {
        run->outcome.sparse_blocks = run->outcome.untouched_blocks = 0;
        run_check(trace, run);
    }
}
