/* One trace, open and ready to be analyzed under any allocator. */
#ifndef ANALYZE_ANALYZER_H
#define ANALYZE_ANALYZER_H

#include "analyze/measure/analysis.h"
#include "analyze/options.h"

/* It must not move while it is open. */
struct study {
    const struct cli_job *job;
    const struct options *options;
    const char *path;
    struct ak_input input;
    struct profile profile;
    bool is_suppressed;
};

/* Each of these says what is wrong when it fails. */
bool study_open(struct study *study, const struct cli_job *job, const struct options *options,
                const char *path);

/* An allocator's failure is said too, but still gives an analysis. `onlooker` may be NULL. The
 * analysis is good while the study is open; free it with study_drop. */
struct analysis *study_analyze(struct study *study, const struct ak_allocator *allocator,
                               struct onlooker *onlooker);

/* Accepts NULL. */
void study_drop(struct analysis *analysis);

void study_close(struct study *study);

#endif
