/* Cuts the middle out of a long text, without splitting a UTF-8 character. */
#include "analyze/html/clip.h"

#include "cli/json.h"

#include <string.h>

enum { END_BYTES = 120, LONGEST_CHARACTER = 4 };

static size_t character_start(const char *text, size_t at)
{
    for (int i = 1; i < LONGEST_CHARACTER && ((unsigned char)text[at] & 0xc0) == 0x80; i++)
        at--;
    return at;
}

json_t *clipped_json(const char *text)
{
    char clipped[2 * (END_BYTES + LONGEST_CHARACTER)];
    size_t length = strlen(text);

    if (length < sizeof clipped)
        return cli_json_text(text);
    snprintf(clipped, sizeof clipped, "%.*s\xe2\x80\xa6%s", (int)character_start(text, END_BYTES),
             text, text + character_start(text, length - END_BYTES));
    return cli_json_text(clipped);
}
