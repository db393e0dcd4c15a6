/* Builds the JSON of a process's account. */
#include "analyze/write/json_process.h"

#include "analyze/sites/names.h"
#include "analyze/write/json_list.h"
#include "analyze/write/json_sites.h"

#include <stdlib.h>
#include <string.h>

static json_t *counts_json(const char *const *names, const uint64_t *counts, size_t count)
{
    json_t *object = json_object();

    for (size_t i = 0; object && i < count; i++)
        object = cli_json_merge(object, json_pack("{s:o}", names[i], cli_json_count(counts[i])));
    return object;
}

/* clang-format off */
json_t *moment_json(const struct moment *moment)
{
    if (!moment)
        return json_null();
    return json_pack("{s:o, s:o, s:o, s:o, s:o}",
        "op", cli_json_count(moment->op),
        "time_ms", cli_json_count(moment->time_ms),
        "rss_bytes", cli_json_count(moment->rss_bytes),
        "untouched_bytes", cli_json_count(moment->untouched_bytes),
        "parts", counts_json(part_names, moment->parts, PARTS));
}

static json_t *reliefs_json(const struct account *account)
{
    json_t *list = json_array();

    for (const struct relief *relief = account->reliefs; relief < account->reliefs + account->relief_count; relief++)
        list = json_append(list, json_pack("{s:o, s:o, s:o, s:o}",
            "name", cli_json_text(site_name(&account->focus->sites, &relief->line, SIZE_MAX).text),
            "pinned_bytes", cli_json_count(relief->line.measures[CHARGE_PINNED]),
            "freeable_bytes", cli_json_count(relief->alone),
            "freeable_together_bytes", cli_json_count(relief->together)));
    return list;
}
/* clang-format on */

static json_t *charges_json(const void *unused, const struct site *site)
{
    (void)unused;
    return counts_json(charge_names, site->measures, CHARGES);
}

static uint64_t rss_charged(const struct site *site)
{
    const uint64_t *bytes = site->measures;

    return bytes[CHARGE_RESIDENT] + bytes[CHARGE_PINNED] + bytes[CHARGE_RETAINED] +
           bytes[CHARGE_MAPPED];
}

static int compare_sites(const void *first, const void *second)
{
    const struct site *a = first, *b = second;

    if (rss_charged(a) != rss_charged(b))
        return rss_charged(a) < rss_charged(b) ? 1 : -1;
    return (a->key > b->key) - (a->key < b->key);
}

json_t *charged_sites_json(const struct sites *sites, size_t top)
{
    struct sites sorted = *sites;
    json_t *list;

    sorted.items = calloc(sites->count + 1, sizeof *sites->items);
    if (!sorted.items)
        return NULL;
    memcpy(sorted.items, sites->items, sites->count * sizeof *sites->items);
    qsort(sorted.items, sorted.count, sizeof *sorted.items, compare_sites);
    list = site_list_json(&sorted, top, charges_json, NULL);
    free(sorted.items);
    return list;
}

json_t *process_json(const struct account *account, size_t top)
{
    json_t *timeline;

    if (account->absence)
        return json_null();
    timeline = json_array();
    for (size_t i = 0; i < account->moment_count; i++)
        timeline = json_append(timeline, moment_json(&account->moments[i]));
    /* clang-format off */
    return json_pack("{s:o, s:o, s:o, s:o, s:b, s:o, s:o, s:o}",
        "peak", moment_json(account->peak),
        "end", moment_json(account->end),
        "at", moment_json(account->at),
        "missed_peak_bytes", cli_json_count_if(account->missed_peak_bytes, account->missed_peak_bytes),
        "saw_end", account->saw_end,
        "pinning_lines", reliefs_json(account),
        "timeline", timeline,
        "sites", charged_sites_json(&account->focus->sites, top));
    /* clang-format on */
}
