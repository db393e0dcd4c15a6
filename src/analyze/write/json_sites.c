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

/* Adds the measures and then `stack` to `head`. It takes ownership of both. */
static json_t *with_measures(json_t *head, const struct analysis *analysis, const struct site *site,
                             json_t *stack)
{
    int failed = 0;

    for (enum measure i = 0; i < MEASURES; i++) {
        bool known = analysis->visibility || (i != PINNED_BYTES && i != PINNED_BLOCKS);

        failed |= json_object_set_new(head, measure_names[i],
                                      cli_json_count_if(known, site->measures[i]));
    }
    failed |= json_object_set_new(
        head, "stack_truncated",
        json_boolean(json_array_size(stack) && analysis->sites.stacks->nodes[site->key].is_cut));
    if (json_object_set_new(head, "stack", stack) == 0 && !failed)
        return head;
    json_decref(head);
    return NULL;
}

static json_t *head_json(const char *name, bool has_size, uint64_t size, size_t count)
{
    return json_pack("{s:o, s:o, s:o}", "name", cli_json_text(name), "size",
                     cli_json_count_if(has_size, size), "count", cli_json_count(count));
}

json_t *sites_json(const struct analysis *analysis, size_t top)
{
    const struct sites *sites = &analysis->sites;
    bool *kept = calloc(sites->count + 1, sizeof *kept);
    json_t *list = kept && sites_mark_top(sites, top ? top : USUAL_TOP, kept) ? json_array() : NULL;
    struct site rest = {0};
    size_t rest_count = 0;

    for (size_t i = 0; list && i < sites->count; i++) {
        const struct site *site = &sites->items[i];

        if (kept[i]) {
            json_t *head = head_json(site_name(sites, site, SIZE_MAX).text,
                                     !sites->stacks && site->key != OTHER_SIZES, site->key, 1);

            list = json_append(list, with_measures(head, analysis, site, stack_json(sites, site)));
        } else {
            site_add(&rest, site);
            rest_count++;
        }
    }
    if (rest_count)
        list = json_append(list, with_measures(head_json("(other sites)", false, 0, rest_count),
                                               analysis, &rest, json_array()));
    free(kept);
    return list;
}
