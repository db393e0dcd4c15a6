/* Builds and prints the JSON keys that allocreplay and allocstat share. */
#include "cli/report.h"

#include "base/units.h"
#include "cli/message.h"
#include "cli/terms.h"

#include <math.h>
#include <stdlib.h>

enum { SCHEMA = 1 };

void cli_outcome_from_pass(struct cli_outcome *outcome, const struct ak_pass_result *result)
{
    outcome->valid = result->valid;
    outcome->failure = result->failure;
    outcome->heap_known = result->valid && !result->size_unknown;
    outcome->peak_heap_bytes = result->counters.peak_heap_bytes;
    outcome->retraced = result->retraced;
    outcome->terms = result->terms;
    outcome->sparse_blocks += result->sparse_blocks;
    outcome->untouched_blocks += result->untouched_blocks;
}

void cli_say_if_sparse(const struct cli_outcome *outcome)
{
    if (outcome->sparse_blocks)
        cli_say("%s: %s: to keep to the memory guard, the contents of %s large block%s were only "
                "sampled",
                outcome->path, outcome->spec, ak_count_text(outcome->sparse_blocks).text,
                ak_plural(outcome->sparse_blocks));
}

void cli_outcome_from_resident(struct cli_outcome *outcome, struct ak_resident peak)
{
    if (outcome->heap_known)
        return;
    outcome->heap_known = true;
    /* The kernel's count of the peak may lag by some pages. */
    outcome->peak_heap_bytes = ak_max(peak.anonymous, outcome->survey->peak_live_bytes);
}

double cli_ratio(uint64_t numerator, uint64_t denominator)
{
    return denominator ? (double)numerator / (double)denominator : NAN;
}

double cli_utilization(const struct cli_outcome *outcome)
{
    return outcome->heap_known
               ? cli_ratio(outcome->survey->peak_live_bytes, outcome->peak_heap_bytes)
               : NAN;
}

/* Returns `list` with the warning added, or frees it and returns NULL. */
static json_t *with_warning(json_t *list, const char *kind, uint64_t count, uint64_t line,
                            const char *message)
{
    json_t *warning = json_pack("{s:o, s:o, s:o, s:o}", "kind", cli_json_text(kind), "count",
                                cli_json_count(count), "line", cli_json_count_if(line, line),
                                "message", cli_json_text(message));

    if (json_array_append_new(list, warning) == 0)
        return list;
    json_decref(list);
    return NULL;
}

json_t *cli_json_warnings(const struct ak_warnings *warnings)
{
    json_t *list = json_array();

    for (const struct ak_warning *at = warnings->list; at < warnings->list + warnings->count; at++)
        list = with_warning(list, at->kind, at->count, at->line, at->message);
    for (size_t i = 0; i < warnings->stored_count; i++)
        list = with_warning(list, warnings->stored[i].kind, 1, 0, warnings->stored[i].text);
    return list;
}

static json_t *rerun_json(const struct cli_outcome *outcome)
{
    if (!outcome->rerun.last_run)
        return NULL;
    return json_pack("{s:o, s:b, s:b}", "run", cli_json_count(outcome->rerun.last_run + 1),
                     "stale_global", outcome->diagnosis.has_stale_global, "needs_zeros",
                     outcome->diagnosis.needs_zeros);
}

static json_t *failure_json(const struct cli_outcome *outcome)
{
    if (outcome->valid)
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:o*}", "op",
                     cli_json_count_if(outcome->failure.op, outcome->failure.op), "line",
                     cli_json_count_if(outcome->failure.op, outcome->failure.line), "message",
                     cli_json_text(outcome->failure.message), "rerun", rerun_json(outcome));
}

static json_t *retraced_json(const struct cli_outcome *outcome)
{
    const struct ak_retraced *retraced = &outcome->retraced;

    if (!outcome->valid || !retraced->threads)
        return json_null();
    return json_pack("{s:o, s:o, s:o}", "threads", cli_json_count(retraced->threads),
                     "mallopt_calls", cli_json_count(retraced->mallopt_calls), "trim_calls",
                     cli_json_count(retraced->trim_calls));
}

json_t *cli_json_report(const struct cli_outcome *outcome)
{
    const struct ak_survey *survey = outcome->survey;

    /* clang-format off */
    return json_pack("{s:i, s:{s:o}, s:o, s:o, s:b, s:o, s:{s:o, s:o, s:o, s:o}, s:{s:o, s:o, s:o}, s:o, s:o, s:o}",
        "schema", SCHEMA,
        "trace", "path", cli_json_text(outcome->path),
        "allocator", cli_json_text(outcome->spec),
        "warnings", cli_json_warnings(&survey->warnings),
        "valid", outcome->valid,
        "error", failure_json(outcome),
        "ops",
            "total", cli_json_count(survey->ops),
            "alloc", cli_json_count(survey->allocs),
            "realloc", cli_json_count(survey->reallocs),
            "free", cli_json_count(survey->frees),
        "peak",
            "live_bytes", cli_json_count(survey->peak_live_bytes),
            "op", cli_json_count_if(survey->ops, survey->peak_op),
            "heap_bytes", cli_json_count_if(outcome->heap_known, outcome->peak_heap_bytes),
        "utilization", cli_json_real(cli_utilization(outcome)),
        "replayed", retraced_json(outcome),
        "lab", cli_terms_json(outcome->terms));
    /* clang-format on */
}

bool cli_json_print(const struct cli_job *job, json_t *report)
{
    bool only_one = job->traces.count == 1 && (job->allocators.count == 1 || job->finds_allocators);
    char *text = json_dumps(report, only_one ? JSON_INDENT(2) : JSON_COMPACT);

    json_decref(report);
    if (!text) {
        cli_say("out of memory for the report");
        return false;
    }
    /* Whole lines, so that runs which share a pipe or a file can be told apart. */
    puts(text);
    fflush(stdout);
    free(text);
    return true;
}
