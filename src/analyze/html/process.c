/* Builds the JSON of a process's moments, lines and call tree, dropping detail until it fits. */
#include "analyze/html/process.h"

#include "analyze/html/clip.h"
#include "analyze/html/flame.h"
#include "analyze/html/process_findings.h"
#include "analyze/html/script.h"
#include "analyze/html/series.h"
#include "analyze/sites/names.h"
#include "analyze/write/account_words.h"
#include "analyze/write/json_list.h"
#include "base/bits.h"

#include <stdlib.h>

enum { FLAME_NODES = 2048 };

struct process {
    const struct analysis *analysis;
    size_t top;
    struct holders holders;
    struct sites lines;
    struct flame flame;
    uint32_t *line_of, *node_of; /* by holder */
    uint32_t *group_of;          /* by holder; scratch */
};

/* Every `stride`th moment, and those that the page can jump to. */
static struct shown_moments choose_moments(const struct account *account, size_t stride)
{
    struct shown_moments shown = {0};

    for (size_t i = 0; i < account->moment_count; i++) {
        const struct moment *moment = &account->moments[i];

        if (i % stride == 0 || moment == account->peak || moment == account->end ||
            moment == account->focus)
            shown.items[shown.count++] = moment;
    }
    return shown;
}

static int index_of(const struct shown_moments *shown, const struct moment *moment)
{
    int index = 0;

    while (shown->items[index] != moment)
        index++;
    return index;
}

static json_t *sample_json(struct rss_sample sample)
{
    return json_pack("[o, o, o]", cli_json_count(sample.time_ms), cli_json_count(sample.op),
                     cli_json_count(sample.bytes));
}

static json_t *moments_json(const struct shown_moments *shown)
{
    json_t *list = json_array();

    for (size_t i = 0; i < shown->count; i++) {
        const struct moment *moment = shown->items[i];
        json_t *row =
            sample_json((struct rss_sample){moment->time_ms, moment->op, moment->rss_bytes});

        for (enum part part = 0; part < PARTS; part++)
            row = json_append(row, cli_json_count(moment->parts[part]));
        list = json_append(list, row);
    }
    return list;
}

/* Keeps the highest of each `stride` samples. */
static json_t *curve_json(const struct account *account, size_t stride)
{
    const struct rss_sample *best = NULL;
    json_t *list = json_array();

    for (size_t i = 0; i < account->curve_count; i++) {
        if (!best || account->curve[i].bytes > best->bytes)
            best = &account->curve[i];
        if ((i + 1) % stride == 0 || i + 1 == account->curve_count) {
            list = json_append(list, sample_json(*best));
            best = NULL;
        }
    }
    return list;
}

/* The top lines by each charge, and last a group for all the others. */
static json_t *lines_json(const struct process *process, const struct shown_moments *shown,
                          size_t top)
{
    const struct sites *lines = &process->lines;
    bool *kept = calloc(lines->count + 1, sizeof *kept);
    uint32_t *places = calloc(lines->count + 1, sizeof *places), count = 0;
    json_t *names = kept && places && sites_mark_top(lines, top, kept) ? json_array() : NULL;
    json_t *series = NULL;

    for (size_t i = 0; names && i < lines->count; i++) {
        if (!kept[i])
            continue;
        places[i] = count++;
        names = json_append(
            names, clipped_json(site_name(lines, &lines->items[i], LONGEST_FUNCTION).text));
    }
    for (size_t i = 0; names && i < process->holders.sites.count; i++)
        process->group_of[i] = kept[process->line_of[i]] ? places[process->line_of[i]] : count;
    if (names)
        series = series_json(&process->holders, shown, process->group_of, count + 1UL);
    free(kept);
    free(places);
    return json_pack("{s:b, s:o, s:o}", "are_sizes", !lines->stacks, "names", names, "series",
                     series);
}

/* A node that is left out gives its charges to the nearest caller that is shown. */
static json_t *calls_json(const struct process *process, const struct shown_moments *shown,
                          size_t most)
{
    size_t count;
    uint32_t *places = flame_places(&process->flame, most, &count);

    if (!places)
        return NULL;
    for (size_t i = 0; i < process->holders.sites.count; i++)
        process->group_of[i] = places[process->node_of[i]];
    free(places);
    return json_pack("{s:o, s:o}", "flame", flame_json(&process->flame, most), "series",
                     series_json(&process->holders, shown, process->group_of, count));
}

/* clang-format off */
static json_t *thinned_json(const void *source, unsigned thinning)
{
    const struct process *process = source;
    const struct account *account = process->analysis->account;
    bool has_detail = thinning < ONLY_FINDINGS;
    size_t stride = has_detail ? (size_t)1 << thinning / 3 : TIMELINE_MOMENTS;
    struct shown_moments shown = choose_moments(account, stride);

    return json_pack("{s:o, s:o, s:s, s:s, s:o, s:b, s:b, s:i, s:i, s:i, s:o, s:o, s:o, s:o}",
        "trace", clipped_json(process->analysis->outcome.path),
        "program", clipped_json(account_program(&process->analysis->profile->info->start)),
        "opening", account_opening(account).text,
        "missed_peak", account_missed_peak(account).text,
        "findings", process_findings_json(account, process->analysis->profile),
        "is_thinned", thinning > 0,
        "saw_end", account->saw_end,
        "peak", index_of(&shown, account->peak),
        "end", index_of(&shown, account->end),
        "focus", index_of(&shown, account->focus),
        "moments", moments_json(&shown),
        "curve", curve_json(account, stride),
        "lines", lines_json(process, &shown, has_detail ? ak_max(1, process->top >> (thinning + 1) / 2) : 0),
        "calls", calls_json(process, &shown, has_detail ? FLAME_NODES >> (thinning - thinning / 3) : 1));
}
/* clang-format on */

char *process_text(const struct analysis *analysis, size_t top, size_t room)
{
    struct process process = {.analysis = analysis, .top = top};
    const struct sites *sites = &process.holders.sites;
    bool has_holders = holders_find(&process.holders, analysis->account);
    char *text = NULL;

    process.line_of = calloc(sites->count + 1, sizeof *process.line_of);
    process.node_of = calloc(sites->count + 1, sizeof *process.node_of);
    process.group_of = calloc(sites->count + 1, sizeof *process.group_of);
    if (has_holders && process.line_of && process.node_of && process.group_of &&
        sites_by_line_numbered(sites, &process.lines, process.line_of) &&
        flame_build(&process.flame, sites, process.node_of))
        text = script_text(thinned_json, &process, room);
    flame_release(&process.flame);
    free(process.lines.items);
    free(process.line_of);
    free(process.node_of);
    free(process.group_of);
    holders_release(&process.holders);
    return text;
}
