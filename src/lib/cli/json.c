/* Makes JSON values of counts, ratios and users' text. */
#include "cli/json.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { LONGEST_CHARACTER = 4 };

json_t *cli_json_count(uint64_t count)
{
    return count <= INT64_MAX ? json_integer((json_int_t)count) : json_real((double)count);
}

json_t *cli_json_count_if(bool known, uint64_t count)
{
    return known ? cli_json_count(count) : json_null();
}

json_t *cli_json_real(double value)
{
    return isfinite(value) ? json_real(value) : json_null();
}

/* The length of the character at `text`, or 0 if there is none. jansson is the judge. */
static size_t character_length(const char *text)
{
    for (size_t length = 1; length <= LONGEST_CHARACTER && text[length - 1]; length++) {
        json_t *character = json_stringn(text, length);

        if (character) {
            json_decref(character);
            return length;
        }
    }
    return 0;
}

json_t *cli_json_text(const char *text)
{
    static const char replacement[] = "\xef\xbf\xbd";
    json_t *string = json_string(text);
    char *clean, *end;

    if (string)
        return string;
    end = clean = malloc(strlen(text) * strlen(replacement) + 1);
    if (!clean)
        return NULL;
    while (*text) {
        size_t length = character_length(text);

        end = length ? mempcpy(end, text, length) : stpcpy(end, replacement);
        text += length ? length : 1;
    }
    string = json_stringn(clean, (size_t)(end - clean));
    free(clean);
    return string;
}

json_t *cli_json_merge(json_t *report, json_t *more)
{
    if (json_object_update_recursive(report, more) != 0) {
        json_decref(report);
        report = NULL;
    }
    json_decref(more);
    return report;
}
