/* Sums sites by name, and keeps what is needed of a process's stacks after it is closed. */
#include "analyze/merge/tally.h"

#include "analyze/sites/shorten.h"
#include "analyze/write/json_sites.h"

#include <stdlib.h>
#include <string.h>

enum { BRIEF_NAME = 52 };

static bool add_name(struct tally *tally, const struct sites *lines, const struct site *line,
                     const char *name)
{
    size_t index = tally->sites.count;
    char **names, **brief_names;

    if (!ak_array_reserve(&tally->items, index + 1, sizeof *line) ||
        !ak_array_reserve(&tally->names, index + 1, sizeof *names) ||
        !ak_array_reserve(&tally->brief_names, index + 1, sizeof *names))
        return false;
    tally->sites.items = tally->items.items;
    tally->sites.names = names = tally->names.items;
    brief_names = tally->brief_names.items;
    tally->sites.items[tally->sites.count++].key = index;
    names[index] = strdup(name);
    brief_names[index] = strdup(site_name_within(lines, line, BRIEF_NAME).text);
    return names[index] && brief_names[index] &&
           json_array_append_new(tally->heads, site_json(lines, line, 1, json_object())) == 0 &&
           json_object_set_new(tally->indexes, name, cli_json_count(index)) == 0;
}

static bool add_line(struct tally *tally, const struct sites *lines, const struct site *line)
{
    json_t *text = cli_json_text(site_name(lines, line, SIZE_MAX).text);
    const char *name = json_string_value(text);
    bool done =
        name && (json_object_get(tally->indexes, name) || add_name(tally, lines, line, name));

    if (done)
        site_add(&tally->sites.items[json_integer_value(json_object_get(tally->indexes, name))],
                 line);
    json_decref(text);
    return done;
}

bool tally_add(struct tally *tally, const struct sites *sites)
{
    struct sites lines;
    bool done = sites_by_line(sites, &lines);

    if (!tally->indexes) {
        tally->indexes = json_object();
        tally->heads = json_array();
    }
    for (size_t i = 0; done && i < lines.count; i++)
        done = add_line(tally, &lines, &lines.items[i]);
    free(lines.items);
    return done;
}

struct sites tally_briefly(const struct tally *tally)
{
    struct sites sites = tally->sites;

    sites.names = tally->brief_names.items;
    return sites;
}

json_t *tally_describe(const struct tally *tally, json_t *list)
{
    for (size_t i = 0; i < json_array_size(list); i++) {
        json_t *entry = json_array_get(list, i);
        json_t *index =
            json_object_get(tally->indexes, json_string_value(json_object_get(entry, "name")));

        if (index)
            json_object_update_existing(
                entry, json_array_get(tally->heads, (size_t)json_integer_value(index)));
    }
    return list;
}

void tally_release(struct tally *tally)
{
    for (size_t i = 0; i < tally->sites.count; i++) {
        free(((char **)tally->names.items)[i]);
        free(((char **)tally->brief_names.items)[i]);
    }
    json_decref(tally->indexes);
    json_decref(tally->heads);
    ak_array_release(&tally->items);
    ak_array_release(&tally->names);
    ak_array_release(&tally->brief_names);
}
