/* Builds the JSON report's sites, each with its measures and its stack. */
#include "analyze/write/json_sites.h"

#include "analyze/sites/names.h"
#include "analyze/write/json_list.h"

#include <stdlib.h>

enum { USUAL_TOP = 20 };

static json_t *text_or_null(const char *text)
{
    return text ? cli_json_text(text) : json_null();
}

static json_t *stack_json(const struct sites *sites, const struct site *site)
{
    struct frames frames = {sites->stacks, (uint32_t)site->key, 0};
    json_t *stack = json_array();
    struct frame frame;

    while (stack && sites->stacks && frames_next(&frames, &frame))
        stack = json_append(
            stack, json_pack("{s:o, s:o, s:o, s:o, s:o, s:b}", "function",
                             text_or_null(frame.function), "file", text_or_null(frame.file), "line",
                             cli_json_count_if(frame.line, frame.line), "module",
                             text_or_null(frame.module), "offset", cli_json_count(frame.offset),
                             "inlined", frame.is_inlined));
    return stack;
}

json_t *site_json(const struct sites *sites, const struct site *site, size_t count, json_t *figures)
{
    bool has_size = site && !sites->stacks && !sites->names && site->key != OTHER_SIZES;
    bool is_cut = site && sites->stacks && sites->stacks->nodes[site->key].is_cut;
    json_t *head = json_pack(
        "{s:o, s:o, s:o}", "name",
        cli_json_text(site ? site_name(sites, site, SIZE_MAX).text : "(other sites)"), "size",
        cli_json_count_if(has_size, has_size ? site->key : 0), "count", cli_json_count(count));

    return cli_json_merge(cli_json_merge(head, figures),
                          json_pack("{s:b, s:o}", "stack_truncated", is_cut, "stack",
                                    site ? stack_json(sites, site) : json_array()));
}

json_t *site_list_json(const struct sites *sites, size_t top, site_figures *figures,
                       const void *state)
{
    bool *kept = calloc(sites->count + 1, sizeof *kept);
    json_t *list = kept && sites_mark_top(sites, top ? top : USUAL_TOP, kept) ? json_array() : NULL;
    struct site rest = {0};
    size_t rest_count = 0;

    for (size_t i = 0; list && i < sites->count; i++) {
        const struct site *site = &sites->items[i];

        if (kept[i]) {
            list = json_append(list, site_json(sites, site, 1, figures(state, site)));
        } else {
            site_add(&rest, site);
            rest_count++;
        }
    }
    if (rest_count)
        list = json_append(list, site_json(sites, NULL, rest_count, figures(state, &rest)));
    free(kept);
    return list;
}

/* An object with the figures that --at, --from and --to ask for. */
static json_t *asked_measures_json(const struct sites *sites, const struct site *site)
{
    return json_pack("{s:o*, s:o*}", measure_names[LIVE_BYTES],
                     sites->has_at ? cli_json_count(site->measures[LIVE_BYTES]) : NULL,
                     measure_names[GROWTH_BYTES],
                     sites->has_range ? json_integer(site_growth(site)) : NULL);
}

json_t *growing_json(const struct sites *growing)
{
    json_t *list = json_array();

    for (size_t i = 0; i < growing->count; i++) {
        const struct site *line = &growing->items[i];

        list = json_append(list, json_pack("{s:o, s:o, s:o}", "name",
                                           cli_json_text(site_name(growing, line, SIZE_MAX).text),
                                           "growth_bytes", json_integer(site_growth(line)),
                                           "live_bytes", cli_json_count(line->measures[TO_BYTES])));
    }
    return list;
}

static json_t *measures_json(const void *state, const struct site *site)
{
    const struct analysis *analysis = state;
    json_t *figures = json_object();

    for (enum measure i = 0; figures && i < MEASURES; i++) {
        bool known = analysis->visibility || (i != PINNED_BYTES && i != PINNED_BLOCKS);

        figures = cli_json_merge(figures, json_pack("{s:o}", measure_names[i],
                                                    cli_json_count_if(known, site->measures[i])));
    }
    return cli_json_merge(figures, asked_measures_json(&analysis->sites, site));
}

json_t *sites_json(const struct analysis *analysis, size_t top)
{
    return site_list_json(&analysis->sites, top, measures_json, analysis);
}
