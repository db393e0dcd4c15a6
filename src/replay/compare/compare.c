/* Runs every trace through every allocator, and prints the results.
 *
 * Traces are taken a few at a time. Their untimed passes are spread over the jobs, and then each
 * trace is timed while nothing else runs. */
#include "replay/compare/compare.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "replay/compare/predict.h"
#include "replay/compare/table.h"
#include "replay/compare/timing.h"
#include "replay/run/jobs.h"
#include "replay/run/json.h"

#include <stdlib.h>

struct group {
    struct trace *traces;
    size_t count;
    size_t width;     /* the number of allocators */
    struct run *runs; /* trace by trace */
};

static void run_one(void *state, size_t index)
{
    struct group *group = state;

    run_untimed(&group->traces[index / group->width], &group->runs[index]);
}

/* Unasked, passes share the machine only where that is worth it, and can change nothing: none is
 * of a user's code, which may print, and each has room to spare. */
static uint64_t default_jobs(const struct trace *trace)
{
    enum {
        FEWEST_OPS = 250000,
        ROOM_PER_LIVE_BYTE = 8,
        ROOM_PER_SLOT = 256,
        MORE_ROOM = 256 << 20
    };
    const struct cli_allocators *all = &trace->job->allocators;
    const struct ak_survey *survey = &trace->input.survey;

    for (const struct ak_allocator *at = all->items; at < all->items + all->count; at++)
        if (!at->is_well_known && (at->lab || at->preload))
            return 1;
    if (survey->ops < FEWEST_OPS || survey->peak_live_bytes >> 56 ||
        trace->options->check.dump_count)
        return 1;
    return ak_min(all->count, jobs_that_fit(ROOM_PER_LIVE_BYTE * survey->peak_live_bytes +
                                            (uint64_t)ROOM_PER_SLOT * survey->slots + MORE_ROOM));
}

static enum cli_status report(const struct trace *trace, const struct run *run)
{
    const struct cli_outcome *outcome = &run->outcome;

    if (run->is_lost)
        return CLI_BAD_INPUT;
    if (!outcome->valid)
        cli_say_failure(outcome->path, outcome->spec, &outcome->failure);
    else if (run->timing.ops < outcome->survey->ops)
        cli_say("%s: %s's timing stopped at its limit, and covers the first %s of %s ops",
                outcome->path, outcome->spec, ak_count_text(run->timing.ops).text,
                ak_count_text(outcome->survey->ops).text);
    if (trace->job->json && !cli_json_print(trace->job, run_json(trace, run)))
        return CLI_BAD_INPUT;
    return outcome->valid ? CLI_FINE : CLI_FAILED;
}

static enum cli_status finish_trace(struct trace *trace, struct run *runs, struct results *results)
{
    size_t width = trace->job->allocators.count;
    enum cli_status status = CLI_FINE;

    predict(trace, runs, width);
    time_runs(trace, runs, width);
    cli_progress_clear();
    for (size_t i = 0; i < width; i++)
        status = cli_graver(status, report(trace, &runs[i]));
    if (!trace->job->json && !results_add(results, runs))
        status = CLI_BAD_INPUT;
    trace_close(trace);
    return status;
}

/* Takes up to `jobs` traces from `*next` on. */
static enum cli_status run_group(const struct cli_job *job, const struct options *options,
                                 size_t jobs, size_t *next, struct group *group,
                                 struct results *results)
{
    enum cli_status status = CLI_FINE;

    for (group->count = 0; group->count < jobs && *next < job->traces.count; ++*next) {
        struct trace *trace = &group->traces[group->count];

        if (!trace_open(trace, job, options, job->traces.items[*next])) {
            status = CLI_BAD_INPUT;
            continue;
        }
        for (size_t i = 0; i < group->width; i++)
            group->runs[group->count * group->width + i] =
                run_for(trace, &job->allocators.items[i]);
        group->count++;
    }
    if (!options->jobs && group->count)
        jobs = group->traces->jobs = default_jobs(group->traces);
    run_side_by_side(run_one, group, group->count * group->width, jobs);
    for (size_t i = 0; i < group->count; i++)
        status = cli_graver(
            status, finish_trace(&group->traces[i], &group->runs[i * group->width], results));
    return status;
}

enum cli_status compare(const struct cli_job *job, const struct options *options)
{
    /* Dumps that were made at once would be mixed up. */
    size_t jobs = options->check.dump_count ? 1 : ak_max(options->jobs, 1);
    struct group group = {.traces = calloc(jobs, sizeof *group.traces),
                          .width = job->allocators.count,
                          .runs = calloc(jobs * job->allocators.count, sizeof *group.runs)};
    struct results results = {.width = group.width};
    enum cli_status status = CLI_FINE;

    if (!group.traces || !group.runs) {
        cli_say("out of memory");
        status = CLI_BAD_INPUT;
    }
    for (size_t next = 0;
         group.traces && group.runs && next < job->traces.count && !ferror(stdout);)
        status = cli_graver(status, run_group(job, options, jobs, &next, &group, &results));
    if (results.traces && !results_print(&results, options->latency))
        status = CLI_BAD_INPUT;
    free(results.rows);
    free(group.traces);
    free(group.runs);
    return status;
}
