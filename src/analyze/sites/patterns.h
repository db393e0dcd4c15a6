/* LeakSanitizer's patterns for functions, files and modules, as --suppress and --skip take them. */
#ifndef ANALYZE_SITES_PATTERNS_H
#define ANALYZE_SITES_PATTERNS_H

#include "cli/paths.h"

/* Adds the pattern in the form that fnmatch takes. Prints a message if it fails. */
bool patterns_add(struct cli_list *patterns, const char *pattern);

/* No pattern matches a text that is NULL or empty. */
bool patterns_match(const struct cli_list *patterns, const char *text);

#endif
