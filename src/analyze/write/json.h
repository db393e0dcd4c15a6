/* An analysis as JSON. allocstat(1) defines every key. */
#ifndef ANALYZE_WRITE_JSON_H
#define ANALYZE_WRITE_JSON_H

#include "analyze/measure/analysis.h"

/* `top` is as in struct options. Like all here, NULL if memory ran out. */
json_t *analysis_json(const struct analysis *analysis, size_t top);

/* Parts of it: */
json_t *stack_json(const struct sites *sites, const struct site *site);
json_t *sites_json(const struct analysis *analysis, size_t top);

/* Returns `list` with `item` added, or frees both and returns NULL. Either may be NULL. */
json_t *json_append(json_t *list, json_t *item);

#endif
