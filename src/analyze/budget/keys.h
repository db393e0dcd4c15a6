/* Finding a figure in a report by its key. */
#ifndef ANALYZE_BUDGET_KEYS_H
#define ANALYZE_BUDGET_KEYS_H

#include "base/error.h"

#include <jansson.h>

/* `key` is as in struct expression. The number is borrowed from the report. If there is none, the
 * result is NULL and the error says why, with the nearest key that has one. */
json_t *key_find_number(json_t *report, const char *key, struct ak_error *error);

/* Exact for a count, where json_number_value would round. */
long double number_value(const json_t *number);

#endif
