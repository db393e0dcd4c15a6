/* Sentences on what a recording leaves out by design: the time before an attach, and the part that
 * --keep dropped. */
#ifndef ANALYZE_WRITE_COVERAGE_H
#define ANALYZE_WRITE_COVERAGE_H

#include "analyze/measure/analysis.h"
#include "analyze/write/account_words.h"

#include <stdio.h>

/* It has none for a recording of a whole run. */
struct coverage {
    struct sentence lines[4];
    size_t count;
};

/* `earlier_frees` is as in struct turnover, or 0 to leave those out. */
struct coverage coverage_of(const struct ak_start_info *start, uint64_t earlier_frees);

static inline struct coverage profile_coverage(const struct profile *profile)
{
    return coverage_of(&profile->info->start, profile->turnover.earlier_frees);
}

/* Whether the recording stops before its process was seen to end. */
bool analysis_ends_early(const struct analysis *analysis);

void coverage_print(FILE *out, const char *indent, struct coverage coverage);

/* As messages, for an output that has no place for them. */
void coverage_say(const char *path, struct coverage coverage);

#endif
