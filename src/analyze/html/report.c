/* Builds one report's JSON for the page, dropping detail until it fits. */
#include "analyze/html/report.h"

#include "analyze/html/clip.h"
#include "analyze/html/flame.h"
#include "analyze/html/script.h"
#include "analyze/sites/names.h"
#include "analyze/write/coverage.h"
#include "analyze/write/json_list.h"
#include "cli/terms.h"

#include <stdlib.h>

enum { FLAME_NODES = 4096 };

struct report {
    const struct analysis *analysis;
    struct map *map;
    struct flame flame;
    struct sites lines;
    size_t top;
};

static json_t *line_json(const char *name, const struct site *site)
{
    json_t *figures = json_array();

    for (enum measure i = 0; i < RANKED_MEASURES; i++)
        figures = json_append(figures, cli_json_count(site->measures[i]));
    return json_pack("{s:o, s:o}", "name", clipped_json(name), "figures", figures);
}

static json_t *lines_json(const struct sites *lines, size_t top)
{
    bool *kept = calloc(lines->count + 1, sizeof *kept);
    json_t *list = kept && sites_mark_top(lines, top, kept) ? json_array() : NULL;
    struct site rest = {0};

    for (size_t i = 0; list && i < lines->count; i++) {
        const struct site *line = &lines->items[i];

        if (kept[i])
            list =
                json_append(list, line_json(site_name(lines, line, LONGEST_FUNCTION).text, line));
        else
            site_add(&rest, line);
    }
    free(kept);
    return json_pack("{s:b, s:o, s:o}", "are_sizes", !lines->stacks, "top", list, "rest",
                     line_json("All others", &rest));
}

/* Keeps, of each `stride` points, the one with the most live bytes, so that the peak stays. */
static json_t *points_json(const struct timeline *timeline, size_t stride)
{
    const struct point *best = NULL;
    json_t *list = json_array();

    for (size_t i = 0; i < timeline->count; i++) {
        if (!best || timeline->points[i].ledger.payload > best->ledger.payload)
            best = &timeline->points[i];
        if ((i + 1) % stride == 0 || i + 2 >= timeline->count) {
            list = json_append(list, ledger_row_json(best->op, &best->ledger));
            best = NULL;
        }
    }
    return list;
}

static json_t *warnings_json(const struct ak_warnings *warnings, struct coverage coverage)
{
    json_t *list = json_array();

    for (size_t i = 0; i < coverage.count; i++)
        list = json_append(list, clipped_json(coverage.lines[i].text));
    for (size_t i = 0; i < warnings->count; i++)
        list = json_append(list, clipped_json(warnings->list[i].message));
    for (size_t i = 0; i < warnings->stored_count; i++)
        list = json_append(list, clipped_json(warnings->stored[i].text));
    return list;
}

/* Keeps the highest of each `stride` points. */
static json_t *curve_json(const struct prediction *prediction, size_t stride)
{
    json_t *list = json_array();

    for (size_t from = 0; from < prediction->count; from += stride) {
        size_t best = from;

        for (size_t i = from; i < ak_min(from + stride, prediction->count); i++)
            if (prediction->rss[i] > prediction->rss[best])
                best = i;
        list = json_append(list, json_pack("[o, o]", cli_json_count(prediction->times_ms[best]),
                                           cli_json_count(prediction->rss[best])));
    }
    return list;
}

/* clang-format off */
static json_t *prediction_json(const struct prediction *prediction, size_t stride)
{
    if (!prediction->peak && !*prediction->doubt)
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:b, s:o}",
        "peak", cli_json_count_if(prediction->peak, prediction->peak),
        "end", cli_json_count_if(prediction->end, prediction->end),
        "doubt", clipped_json(prediction->doubt),
        "is_end_sound", prediction->is_end_sound,
        "curve", curve_json(prediction, stride));
}

static json_t *findings_json(const struct analysis *analysis)
{
    const struct cli_outcome *outcome = &analysis->outcome;
    const struct ak_survey *survey = outcome->survey;
    const struct worst_moment *worst = &analysis->pinning.worst;

    return json_pack("{s:o, s:o, s:s, s:o, s:o, s:i, s:b, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o, s:o}",
        "trace", clipped_json(outcome->path),
        "allocator", clipped_json(outcome->spec),
        "terms", cli_terms_text(outcome->terms).text,
        "failure", outcome->valid ? json_null() : clipped_json(outcome->failure.message),
        "warnings", warnings_json(&survey->warnings, profile_coverage(analysis->profile)),
        "visibility", (int)analysis->visibility,
        "counts_heap", analysis->counts_heap,
        "ops", cli_json_count(survey->ops),
        "kept_blocks", cli_json_count(analysis->profile->input->kept_blocks),
        "allocs", cli_json_count(survey->allocs + survey->reallocs),
        "temporary", cli_json_count(analysis->profile->temporary),
        "peak_live", cli_json_count(survey->peak_live_bytes),
        "peak_heap", cli_json_count_if(outcome->heap_known, outcome->peak_heap_bytes),
        "peak_pages", cli_json_count_if(analysis->visibility, analysis_peak_pages(analysis)),
        "at_peak", ledger_row_json(survey->peak_op, &analysis->at_peak),
        "at_worst", ledger_row_json(worst->op, &worst->ledger),
        "pinned", cli_json_count_if(analysis->visibility, worst->unused_bytes),
        "leaked_bytes", cli_json_count(analysis->profile->leaked_bytes),
        "leaked_blocks", cli_json_count(analysis->profile->leaked_blocks),
        "suppressed_bytes", cli_json_count(analysis->profile->suppressed_bytes));
}

static json_t *report_json(const void *source, unsigned thinning)
{
    const struct report *report = source;
    const struct analysis *analysis = report->analysis;
    bool has_detail = thinning < ONLY_FINDINGS;
    bool has_heap = has_detail && analysis->visibility && report->map->count;
    unsigned half = thinning / 2;

    return cli_json_merge(findings_json(analysis), json_pack("{s:b, s:o, s:o, s:o, s:o, s:o}",
        "is_thinned", thinning > 0,
        "prediction", prediction_json(&analysis->prediction, (size_t)1 << (has_detail ? half : ONLY_FINDINGS)),
        "timeline", points_json(&analysis->timeline, (size_t)1 << (has_heap ? half : ONLY_FINDINGS)),
        "map", has_heap ? map_json(report->map, thinning) : json_null(),
        "flame", flame_json(&report->flame, has_detail ? FLAME_NODES >> (thinning - half / 2) : 1),
        "lines", lines_json(&report->lines, has_detail ? ak_max(1, report->top >> half) : 1)));
}
/* clang-format on */

char *report_text(const struct analysis *analysis, struct map *map, size_t top, size_t room)
{
    struct report report = {analysis, map, .top = top};
    char *text = NULL;

    if (flame_build(&report.flame, &analysis->sites, NULL) &&
        sites_by_line(&analysis->sites, &report.lines))
        text = script_text(report_json, &report, room);
    flame_release(&report.flame);
    free(report.lines.items);
    return text;
}
