/* Looks up a key in a JSON report, and suggests the nearest one for a typo. */
#include "analyze/budget/keys.h"

#include "analyze/budget/expression.h"
#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

struct search {
    const char *wanted;
    char key[LONGEST_KEY + 1], nearest[LONGEST_KEY + 1];
    size_t least;
};

static size_t edit_distance(const char *key, const char *other)
{
    size_t length = strlen(key), row[LONGEST_KEY + 1] = {0};

    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *other; other++) {
        size_t diagonal = row[0]++;

        for (size_t i = 1; i <= length; i++) {
            size_t replaced = diagonal + (key[i - 1] != *other);

            diagonal = row[i];
            row[i] = ak_min(replaced, ak_min(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

/* The key of `value` is the first `length` bytes of search->key. */
static void search_numbers(struct search *search, json_t *value, size_t length)
{
    size_t room = sizeof search->key - length;
    char *end = search->key + length;

    if (json_is_number(value)) {
        /* A key with only its start or its end left out is as near as a slip of one letter. */
        size_t distance =
            strstr(search->key, search->wanted) ? 1 : edit_distance(search->key, search->wanted);

        if (distance < search->least) {
            search->least = distance;
            memcpy(search->nearest, search->key, sizeof search->key);
        }
    }
    for (void *at = json_object_iter(value); at; at = json_object_iter_next(value, at)) {
        snprintf(end, room, "%s%s", length ? "." : "", json_object_iter_key(at));
        search_numbers(search, json_object_iter_value(at), strlen(search->key));
    }
    for (size_t i = 0; i < json_array_size(value); i++) {
        snprintf(end, room, "[%zu]", i);
        search_numbers(search, json_array_get(value, i), strlen(search->key));
    }
}

json_t *key_find_number(json_t *report, const char *key, struct ak_error *error)
{
    struct search search = {.wanted = key, .least = SIZE_MAX};
    json_t *value = report;
    const char *at = key;

    while (*at && value && !json_is_null(value)) {
        const char *step = at + (*at == '.' || *at == '[');
        size_t length = strcspn(step, ".[");
        json_t *next = *at == '[' ? json_array_get(value, strtoull(step, NULL, 10))
                                  : json_object_getn(value, step, length);

        if (!next && *at == '[' && json_is_array(value)) {
            ak_error_set(error, "the length of %.*s is only %zu", (int)(at - key), key,
                         json_array_size(value));
            return NULL;
        }
        value = next;
        at = step + length;
    }
    if (json_is_number(value))
        return value;
    if (json_is_null(value)) {
        ak_error_set(error, "%.*s is null: it is not known for this trace and allocator",
                     (int)(at - key), key);
        return NULL;
    }
    search_numbers(&search, report, 0);
    ak_error_set(error, "%s is not a %s; did you mean %s?", key,
                 value ? "number" : "key of the report", search.nearest);
    return NULL;
}

long double number_value(const json_t *number)
{
    return json_is_integer(number) ? (long double)json_integer_value(number)
                                   : json_real_value(number);
}
