/* Building a JSON array with one check for failure, at the end. */
#ifndef ANALYZE_WRITE_JSON_LIST_H
#define ANALYZE_WRITE_JSON_LIST_H

#include <jansson.h>

/* Returns `list` with `item` added, or frees both and returns NULL. Either may be NULL. */
static inline json_t *json_append(json_t *list, json_t *item)
{
    if (json_array_append_new(list, item) == 0)
        return list;
    json_decref(list);
    return NULL;
}

#endif
