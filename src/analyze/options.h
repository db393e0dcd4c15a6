/* allocstat's own options. */
#ifndef ANALYZE_OPTIONS_H
#define ANALYZE_OPTIONS_H

#include "analyze/measure/when.h"
#include "analyze/symbols/naming.h"
#include "cli/job.h"

/* A zeroed struct holds the defaults. */
struct options {
    uint64_t top; /* 0 for each writer's default */
    const char *html, *export, *output;
    bool diff, merge;
    struct when whens[MARKS];     /* --from and --to are both set, or neither */
    struct cli_list skips;        /* the patterns of --skip */
    struct cli_list budgets;      /* the arguments of --fail-if */
    struct cli_list suppressions; /* the patterns in the files of --suppress */
    struct naming naming;
};

#define OWN_LETTERS "o:"
extern const struct option own_options[];
extern const char own_help[];

/* The `take_option` of struct cli_command; `options` is a struct options. */
bool take_own_option(void *options, struct cli_job *job, int code, const char *argument);

void options_release(struct options *options);

#endif
