/* --suppress: LeakSanitizer's suppression files. */
#ifndef ANALYZE_MEASURE_SUPPRESS_H
#define ANALYZE_MEASURE_SUPPRESS_H

#include "analyze/measure/profile.h"
#include "cli/paths.h"

/* Adds the file's patterns, in the form that fnmatch takes. Prints a message if it fails. */
bool suppress_read(struct cli_list *patterns, const char *path);

/* Moves the leaks of the matching sites to the profile's suppressed figures. Call it once, after
 * the profile is taken. `path` is the trace's, for a warning. */
bool suppress_apply(const struct cli_list *patterns, struct profile *profile, const char *path,
                    struct ak_error *error);

#endif
