/* The values in every command's JSON. Each function returns NULL if memory ran out. */
#ifndef AK_CLI_JSON_H
#define AK_CLI_JSON_H

#include <jansson.h>
#include <stdbool.h>
#include <stdint.h>

json_t *cli_json_count(uint64_t count);
json_t *cli_json_count_if(bool known, uint64_t count);
json_t *cli_json_real(double value);

/* Bytes that are not UTF-8 become U+FFFD. */
json_t *cli_json_text(const char *text);

/* Adds the keys of `more`, at any depth, and frees it. NULL if either is NULL. */
json_t *cli_json_merge(json_t *report, json_t *more);

#endif
