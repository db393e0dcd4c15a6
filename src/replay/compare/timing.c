/* Repeats the timed passes, and takes their median and range. */
#include "replay/compare/timing.h"

#include "cli/message.h"
#include "context/reader.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { FEWEST_REPEATS = 3, MOST_REPEATS = 7 };

/* The time allowed for one pass, and for all the optional repeats together. */
static const uint64_t time_limit_ns = 2000000000;

/* Repeats that have taken less than this together are too short to stop early. */
static const uint64_t brief_ns = 100000000;

/* A median is borne out by a second repeat within this share of it. */
static const double agreement = 0.05;

/* The kernel tells its time from the program's by sampling, every few milliseconds. */
static const uint64_t least_sampled_ns = 20000000;

struct samples {
    double ns_per_op[MAX_REPEATS]; /* rising */
    uint64_t time_ns, kernel_ns;   /* sums */
    bool is_closed;
};

static int compare_doubles(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* There are at least three. */
static bool is_median_borne_out(const double *sorted, size_t count)
{
    const double *middle = &sorted[count / 2];
    double gap = middle[0] - middle[-1];

    return (count % 2 ? fmin(gap, middle[1] - middle[0]) : gap) <= agreement * *middle;
}

static bool has_enough(const struct trace *trace, const struct timing *timing,
                       const struct samples *samples)
{
    if (timing->ops < trace->input.survey.ops)
        return true;
    if (trace->options->repeats)
        return timing->repeats == trace->options->repeats;
    if (timing->repeats < FEWEST_REPEATS)
        return false;
    return timing->repeats == MOST_REPEATS || samples->time_ns >= time_limit_ns ||
           (samples->time_ns >= brief_ns &&
            is_median_borne_out(samples->ns_per_op, timing->repeats));
}

static void take_sample(const struct trace *trace, struct run *run, struct samples *samples)
{
    /* Once a pass has covered every op, so must its repeats. */
    const struct ak_pass pass = {.kind = AK_PASS_TIME,
                                 .touches_pages = run->timing.touches_pages,
                                 .time_limit_ns = run->timing.repeats ? 0 : time_limit_ns};
    struct ak_pass_result result;

    run_pass(trace, run, &pass, &result);
    if (!run_goes_on(run))
        return;
    run->timing.ops = result.ops;
    run->timing.page_faults = result.page_faults;
    samples->ns_per_op[run->timing.repeats++] = cli_ratio(result.time_ns, result.ops);
    qsort(samples->ns_per_op, run->timing.repeats, sizeof(double), compare_doubles);
    samples->time_ns += result.time_ns;
    samples->kernel_ns += result.kernel_ns;
    samples->is_closed = has_enough(trace, &run->timing, samples);
}

static void sum_up(const struct trace *trace, struct timing *timing, const struct samples *samples)
{
    const double *sorted = samples->ns_per_op;
    size_t count = timing->repeats;
    /* Only threads can spend more time in the kernel than has elapsed. */
    uint64_t kernel_ns =
        trace->threads ? samples->kernel_ns : ak_min(samples->kernel_ns, samples->time_ns);

    timing->ns_per_op = (sorted[(count - 1) / 2] + sorted[count / 2]) / 2;
    timing->least = sorted[0];
    timing->most = sorted[count - 1];
    if (samples->time_ns >= least_sampled_ns)
        timing->kernel_ns_per_op = timing->ns_per_op * cli_ratio(kernel_ns, samples->time_ns);
}

static void take_latency(const struct trace *trace, struct run *run)
{
    const struct ak_pass pass = {.kind = AK_PASS_LATENCY,
                                 .touches_pages = run->timing.touches_pages,
                                 .time_limit_ns = 2 * time_limit_ns};
    struct ak_pass_result result;

    run_pass(trace, run, &pass, &result);
    if (run_goes_on(run) && result.ops)
        memcpy(run->timing.latency_ns, result.latency_ns, sizeof result.latency_ns);
}

/* All the allocators run the same race, so one whose pages would not fit spares the others too. */
static void choose_race(const struct trace *trace, struct run *runs, size_t count)
{
    bool touches_pages = trace->input.context_ops;

    for (size_t i = 0; i < count; i++)
        touches_pages &= !run_goes_on(&runs[i]) || runs[i].rss_known;
    if (trace->input.context_ops && !touches_pages)
        cli_say("%s: the timing leaves out the program's page faults, since not every allocator's "
                "memory was measured",
                trace->path);
    for (size_t i = 0; i < count; i++)
        runs[i].timing.touches_pages = touches_pages;
}

/* A timing that stopped early says nothing of the rest of the run. */
static void compare_with_run(const struct trace *trace, struct run *runs, size_t count)
{
    const struct ak_recording_info *info =
        trace->input.context_ops ? ak_context_info(trace->input.context, NULL) : NULL;
    double ops = (double)(trace->input.survey.ops - trace->input.kept_blocks), least = NAN;

    if (!info || !ak_traced_ns(info))
        return;
    for (struct run *run = runs; run < runs + count; run++) {
        struct timing *timing = &run->timing;

        timing->run_ns = (double)ak_traced_ns(info);
        if (run_goes_on(run) && timing->ops == trace->input.survey.ops)
            timing->share_of_run = timing->ns_per_op * ops / timing->run_ns;
        if (isnan(least) || timing->share_of_run < least)
            least = timing->share_of_run;
    }
    for (struct run *run = runs; run < runs + count; run++)
        run->timing.behind_fastest = run->timing.share_of_run - least;
}

void time_runs(const struct trace *trace, struct run *runs, size_t count)
{
    struct samples *samples = calloc(count, sizeof *samples);

    if (!samples) {
        cli_say("%s: out of memory for timing it", trace->path);
        return;
    }
    choose_race(trace, runs, count);
    for (bool any = true; any;) {
        any = false;
        for (size_t i = 0; i < count; i++) {
            if (run_goes_on(&runs[i]) && !samples[i].is_closed) {
                take_sample(trace, &runs[i], &samples[i]);
                any = true;
            }
        }
    }
    for (size_t i = 0; i < count; i++) {
        if (run_goes_on(&runs[i]) && trace->options->latency)
            take_latency(trace, &runs[i]);
        if (run_goes_on(&runs[i]))
            sum_up(trace, &runs[i].timing, &samples[i]);
    }
    compare_with_run(trace, runs, count);
    free(samples);
}
