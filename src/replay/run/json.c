/* Writes the result of one run as JSON. */
#include "replay/run/json.h"

#include "base/proc.h"

#include <math.h>

/* clang-format off */
static json_t *latency_json(const double *ns)
{
    _Static_assert(AK_PERCENTILES == 5, "each has a key");
    if (isnan(ns[0]))
        return json_null();
    return json_pack("{s:f, s:f, s:f, s:f, s:f}",
        "p50", ns[0], "p90", ns[1], "p99", ns[2], "p999", ns[3], "max", ns[4]);
}

static json_t *timing_json(const struct run *run)
{
    const struct timing *timing = &run->timing;
    bool valid = run->outcome.valid;

    return json_pack("{s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:b, s:o, s:o, s:o}",
        "ops", cli_json_count_if(valid, timing->ops),
        "repeats", cli_json_count_if(valid, timing->repeats),
        "min_ns_per_op", cli_json_real(timing->least),
        "max_ns_per_op", cli_json_real(timing->most),
        "spread", cli_json_real(timing_spread(timing)),
        "kernel_ns_per_op", cli_json_real(timing->kernel_ns_per_op),
        "page_faults", cli_json_count_if(valid, timing->page_faults),
        "touches_pages", timing->touches_pages,
        "share_of_run", cli_json_real(timing->share_of_run),
        "behind_fastest", cli_json_real(timing->behind_fastest),
        "latency_ns", latency_json(timing->latency_ns));
}

static json_t *prediction_json(const struct prediction *prediction, bool valid)
{
    bool is_trusted = valid && prediction_is_trusted(prediction);

    return json_pack("{s:o, s:b, s:s?, s:b}",
        "self_error", cli_json_real(prediction->self_error),
        "trusted", is_trusted,
        "reason", is_trusted ? NULL : !valid ? "the allocator failed" : *prediction->doubt ? prediction->doubt : "no prediction was made",
        "end_trusted", is_trusted && prediction->is_end_sound);
}

json_t *run_prediction_json(const struct run *run)
{
    bool valid = run->outcome.valid;
    const struct prediction *prediction = &run->prediction;

    return json_pack("{s:{s:o}, s:{s:o}, s:o}",
        "peak",
            "predicted_rss_bytes", cli_json_count_if(valid && prediction->peak, prediction->peak),
        "end",
            "predicted_rss_bytes", cli_json_count_if(valid && prediction->end, prediction->end),
        "prediction", prediction_json(prediction, valid));
}

json_t *run_json(const struct trace *trace, const struct run *run)
{
    bool valid = run->outcome.valid;
    const struct prediction *prediction = &run->prediction;
    json_t *own = json_pack("{s:{s:o, s:o}, s:o, s:o, s:{s:i, s:o, s:o, s:o, s:s?}}",
        "peak",
            "rss_bytes", cli_json_count_if(valid && run->rss_known, run->memory.peak.all),
            "recorded_rss_bytes", cli_json_count_if(prediction->recorded_peak, prediction->recorded_peak),
        "ns_per_op", cli_json_real(run->timing.ns_per_op),
        "timing", timing_json(run),
        "replay",
            "threads", trace->threads ? (int)trace->input.threads : 1,
            "checked_ops", cli_json_count_if(valid, run->checked_ops),
            "sparse_blocks", cli_json_count_if(valid, run->outcome.sparse_blocks),
            "untouched_blocks", cli_json_count_if(valid, run->outcome.untouched_blocks),
            "huge_pages", ak_huge_page_mode());

    return cli_json_merge(cli_json_merge(cli_json_report(&run->outcome), own),
                          run_prediction_json(run));
}
/* clang-format on */
