/* Builds the JSON of a diff: each figure as {old, new, change}. */
#include "analyze/write/json.h"
#include "analyze/diff/diff.h"
#include "analyze/write/json_list.h"

#include <stdlib.h>
#include <string.h>

enum { SCHEMA = 1, USUAL_TOP = 20 };

/* Builds {old, new, change}. It takes ownership of both arguments. */
static json_t *figure_json(json_t *old, json_t *new)
{
    json_t *change = json_null();

    if (json_is_integer(old) && json_is_integer(new))
        change = json_integer(json_integer_value(new) - json_integer_value(old));
    else if (json_is_number(old) && json_is_number(new))
        change = cli_json_real(json_number_value(new) - json_number_value(old));
    return json_pack("{s:o, s:o, s:o}", "old", old, "new", new, "change", change);
}

/* Returns `object` with `value` added, or frees both and returns NULL. */
static json_t *with(json_t *object, const char *key, json_t *value)
{
    if (json_object_set_new(object, key, value) == 0)
        return object;
    json_decref(object);
    return NULL;
}

/* Whether the key is not a figure to compare, even if its value is a number or null. */
static bool is_left_out(const char *key)
{
    static const char *const keys[] = {
        "schema",     "trace",   "error",   "program", "threads",          "timeline",
        "free_sizes", "by_size", "lengths", "at",      "no_process_reason"};

    for (size_t i = 0; i < AK_COUNT(keys); i++)
        if (strcmp(key, keys[i]) == 0)
            return true;
    return false;
}

static json_t *figures_json(json_t *old, json_t *new)
{
    json_t *figures = json_object();

    for (void *at = json_object_iter(new); at; at = json_object_iter_next(new, at)) {
        const char *key = json_object_iter_key(at);
        json_t *before = json_object_get(old, key), *after = json_object_iter_value(at);

        if (is_left_out(key) || (!strcmp(key, "process") && !json_is_object(after)))
            continue;
        if (json_is_object(after))
            figures = with(figures, key, figures_json(before, after));
        else if (json_is_number(after) || json_is_null(after))
            figures =
                with(figures, key,
                     figure_json(before ? json_incref(before) : json_null(), json_incref(after)));
    }
    return figures;
}

json_t *diff_totals_json(const struct analysis *old, const struct analysis *new)
{
    json_t *before = analysis_json(old, 1), *after = analysis_json(new, 1);
    json_t *totals = before && after ? figures_json(before, after) : NULL;

    json_decref(before);
    json_decref(after);
    return totals;
}

static json_t *measure_json(const struct diff *diff, const struct pair *pair, enum side side,
                            enum measure measure)
{
    return cli_json_count_if(diff->sides[side]->visibility ||
                                 (measure != PINNED_BYTES && measure != PINNED_BLOCKS),
                             pair->sums[side].measures[measure]);
}

static json_t *pair_json(const struct diff *diff, const struct pair *pair, const char *name,
                         size_t count)
{
    json_t *site = json_pack("{s:o, s:s, s:o, s:o}", "name", cli_json_text(name), "presence",
                             pair_presence(pair), "count", cli_json_count(count), "line",
                             figure_json(cli_json_count_if(pair->lines[OLD], pair->lines[OLD]),
                                         cli_json_count_if(pair->lines[NEW], pair->lines[NEW])));

    for (enum measure i = 0; i < MEASURES; i++)
        site =
            with(site, measure_names[i],
                 figure_json(measure_json(diff, pair, OLD, i), measure_json(diff, pair, NEW, i)));
    return site;
}

static json_t *pairs_json(const struct diff *diff)
{
    struct sites *changes = &diff->pairs->changes;
    bool *kept = calloc(changes->count + 1, sizeof *kept);
    struct pair rest = {.is_on = {true, true}};
    size_t rest_count = 0;
    json_t *list = NULL;

    sites_sort(changes, PEAK_BYTES);
    if (kept && sites_mark_top(changes, diff->top ? diff->top : USUAL_TOP, kept))
        list = json_array();
    for (size_t i = 0; list && i < changes->count; i++) {
        const struct pair *pair = &diff->pairs->items[changes->items[i].key];

        if (kept[i]) {
            list = json_append(list, pair_json(diff, pair, pair_name(pair, SIZE_MAX).text, 1));
            continue;
        }
        site_add(&rest.sums[OLD], &pair->sums[OLD]);
        site_add(&rest.sums[NEW], &pair->sums[NEW]);
        rest_count++;
    }
    free(kept);
    return rest_count ? json_append(list, pair_json(diff, &rest, "(other sites)", rest_count))
                      : list;
}

static json_t *side_json(const struct analysis *analysis)
{
    return json_pack("{s:o, s:b, s:b, s:o, s:o}", "path", cli_json_text(analysis->outcome.path),
                     "valid", analysis->outcome.valid, "has_stacks",
                     analysis->profile->stacks != NULL, "warnings",
                     cli_json_warnings(&analysis->outcome.survey->warnings), "program",
                     program_json(analysis->profile));
}

json_t *diff_json(const struct diff *diff)
{
    return json_pack("{s:i, s:o, s:o, s:o, s:O, s:o}", "schema", SCHEMA, "allocator",
                     cli_json_text(diff->sides[NEW]->outcome.spec), "old",
                     side_json(diff->sides[OLD]), "new", side_json(diff->sides[NEW]), "totals",
                     diff->totals, "sites", diff->pairs ? pairs_json(diff) : json_null());
}
