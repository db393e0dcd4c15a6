/* Translates LeakSanitizer's patterns for fnmatch, and matches texts against them. */
#include "analyze/sites/patterns.h"

#include "cli/message.h"

#include <fnmatch.h>
#include <stdlib.h>
#include <string.h>

/* As in LeakSanitizer, ^ is special only at the start, and the first $ ends the pattern. */
bool patterns_add(struct cli_list *patterns, const char *pattern)
{
    char *glob = malloc(2 * strlen(pattern) + 3), *end = glob;
    bool done;

    if (!glob) {
        cli_say("out of memory for a pattern");
        return false;
    }
    if (*pattern == '^')
        pattern++;
    else
        *end++ = '*';
    for (; *pattern && *pattern != '$'; pattern++) {
        if (strchr("?[\\", *pattern))
            *end++ = '\\';
        *end++ = *pattern;
    }
    if (!*pattern)
        *end++ = '*';
    *end = '\0';
    done = cli_list_add(patterns, glob);
    free(glob);
    return done;
}

bool patterns_match(const struct cli_list *patterns, const char *text)
{
    for (size_t i = 0; text && *text && i < patterns->count; i++)
        if (fnmatch(patterns->items[i], text, 0) == 0)
            return true;
    return false;
}
