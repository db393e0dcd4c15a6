/* Thins a value until its text fits, and escapes what HTML would take for a tag. */
#include "analyze/html/script.h"

#include <stdlib.h>
#include <string.h>

/* Frees `value`. In JSON a '<' can only be inside a string, where an escape means the same. */
static char *escaped_text(json_t *value)
{
    static const char escape[] = "\\u003c";
    char *plain = value ? json_dumps(value, JSON_COMPACT) : NULL;
    char *text = plain ? malloc(strlen(plain) * strlen(escape) + 1) : NULL, *end = text;

    for (const char *at = plain; text && *at; at++)
        end = *at == '<' ? stpcpy(end, escape) : mempcpy(end, at, 1);
    if (text)
        *end = '\0';
    free(plain);
    json_decref(value);
    return text;
}

char *script_text(json_t *(*build)(const void *source, unsigned thinning), const void *source,
                  size_t room)
{
    for (unsigned thinning = 0;; thinning++) {
        char *text = escaped_text(build(source, thinning));

        if (!text || strlen(text) <= room || thinning == ONLY_FINDINGS)
            return text;
        free(text);
    }
}
