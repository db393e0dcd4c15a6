/* One open trace, which can be analyzed under one allocator after another. */
#ifndef ANALYZE_ANALYZER_H
#define ANALYZE_ANALYZER_H

#include "analyze/measure/memory.h"
#include "analyze/options.h"
#include "analyze/process/accountant.h"

/* An open analyzer must not be moved or copied: its profile points to its input. */
struct analyzer {
    const struct cli_job *job;
    const struct options *options;
    const char *path;
    struct ak_input input;
    bool borrows_input;
    struct profile profile;
    struct accountant *accountant;
    struct forecast forecast;
    const struct account *account; /* NULL until the first run is over */
};

/* Surveys the trace and loads its context file. Prints a message if it returns false. */
bool analyzer_open(struct analyzer *analyzer, const struct cli_job *job,
                   const struct options *options, const char *path);

/* As analyzer_open, but with no warnings and no added names, for a trace that gets those too. */
bool analyzer_reopen(struct analyzer *analyzer, const struct cli_job *job,
                     const struct options *options, const char *path);

/* As analyzer_open if `is_first`, and else as analyzer_reopen, for an input that stays the
 * caller's. */
bool analyzer_borrow(struct analyzer *analyzer, const struct cli_job *job,
                     const struct options *options, const char *path, const struct ak_input *input,
                     bool is_first);

/* In place of any run: takes the profile and the account alone. */
bool analyzer_take_profile(struct analyzer *analyzer, struct ak_error *error);

/* Runs the trace under one allocator. An allocator that fails gets a message, but still gives an
 * analysis; any other error gets a message and NULL. `extra` may be NULL. The analysis is valid
 * while the analyzer is open; free it with analysis_free. */
struct analysis *analyzer_run(struct analyzer *analyzer, const struct ak_allocator *allocator,
                              struct tracker_observer *extra);

void analyzer_close(struct analyzer *analyzer);

#endif
