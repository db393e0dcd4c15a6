/* Collects the figures of each run, and totals them for each allocator. */
#include "replay/compare/results.h"

#include "cli/message.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static double figure_if(bool known, uint64_t value)
{
    return known ? (double)value : NAN;
}

static struct row row_for(const struct run *run)
{
    const struct cli_outcome *outcome = &run->outcome;
    const struct timing *timing = &run->timing;
    const struct prediction *prediction = &run->prediction;
    bool valid = run_goes_on(run);
    struct row row = {outcome->path,
                      outcome->spec,
                      .traces = !run->is_lost,
                      .valid = valid,
                      .terms = outcome->terms,
                      .is_partly_checked = valid && run_is_partly_checked(run),
                      .is_partly_timed = valid && timing->ops < outcome->survey->ops,
                      .run_ns = timing->run_ns,
                      .figures = {
                          [OPS] = (double)outcome->survey->ops,
                          [PEAK_LIVE] = (double)outcome->survey->peak_live_bytes,
                          [PEAK_HEAP] = figure_if(outcome->heap_known, outcome->peak_heap_bytes),
                          [UTILIZATION] = cli_utilization(outcome),
                          [PEAK_RSS] = figure_if(valid && run->rss_known, run->memory.peak.all),
                          [PROGRAM_RSS] = figure_if(valid && prediction->peak, prediction->peak),
                          [END_RSS] = figure_if(valid && prediction->end, prediction->end),
                          [NS_PER_OP] = timing->ns_per_op,
                          [SPREAD] = timing_spread(timing),
                          [KERNEL_NS] = timing->kernel_ns_per_op,
                          [FASTEST_NS] = timing->least,
                          [SLOWEST_NS] = timing->most,
                      }};

    memcpy(&row.figures[FIRST_LATENCY], timing->latency_ns, sizeof timing->latency_ns);
    if (isnan(row.figures[PROGRAM_RSS]))
        return row;
    row.is_doubtful[PROGRAM_RSS] = !prediction_is_trusted(prediction);
    row.is_doubtful[END_RSS] = row.is_doubtful[PROGRAM_RSS] || !prediction->is_end_sound;
    memcpy(row.doubt, prediction->doubt, sizeof row.doubt);
    return row;
}

bool results_add(struct results *results, const struct run *runs)
{
    struct row *rows =
        reallocarray(results->rows, (results->traces + 1) * results->width, sizeof *rows);

    if (!rows) {
        cli_say("out of memory");
        return false;
    }
    results->rows = rows;
    for (size_t i = 0; i < results->width; i++)
        rows[results->traces * results->width + i] = row_for(&runs[i]);
    results->traces++;
    return true;
}

static bool is_per_op(enum figure figure)
{
    return figure >= NS_PER_OP;
}

struct row results_total(const struct results *results, size_t allocator)
{
    struct row total = {"total", results->rows[allocator].allocator, .traces = 0};
    double *sums = total.figures;

    for (size_t trace = 0; trace < results->traces; trace++) {
        const struct row *row = &results->rows[trace * results->width + allocator];

        total.traces += row->traces;
        total.valid += row->valid;
        if (row->terms.bits)
            total.terms = row->terms;
        total.run_ns += row->run_ns;
        total.is_partly_checked |= row->is_partly_checked;
        total.is_partly_timed |= row->is_partly_timed;
        for (enum figure i = 0; i < FIGURES && row->figures[OPS] > 0; i++) {
            sums[i] += row->figures[i] * (is_per_op(i) ? row->figures[OPS] : 1);
            total.is_doubtful[i] |= row->is_doubtful[i];
        }
    }
    for (enum figure i = NS_PER_OP; i < FIGURES; i++)
        sums[i] = i >= FIRST_LATENCY && i < FASTEST_NS ? NAN : sums[i] / sums[OPS];
    sums[UTILIZATION] /= (double)results->traces;
    return total;
}
