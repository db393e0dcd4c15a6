/* Searches C source with an extended regular expression. */
#ifndef AK_LAB_MATCH_H
#define AK_LAB_MATCH_H

#include <regex.h>
#include <stdbool.h>
#include <stddef.h>

/* Fills in the first match and its groups, as far as `count` goes. */
static inline bool ak_lab_match(const char *text, const char *pattern, size_t count,
                                regmatch_t *parts)
{
    regex_t regex;
    bool found;

    if (regcomp(&regex, pattern, REG_EXTENDED) != 0)
        return false;
    found = regexec(&regex, text, count, parts, 0) == 0;
    regfree(&regex);
    return found;
}

#endif
