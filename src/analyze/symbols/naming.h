/* --symbols and --debuginfod: naming a recording's frames from files that are found by build id. */
#ifndef ANALYZE_SYMBOLS_NAMING_H
#define ANALYZE_SYMBOLS_NAMING_H

#include "cli/paths.h"
#include "engine/input.h"
#include "symbols/search.h"

/* A zeroed struct names nothing. */
struct naming {
    bool is_wanted;
    struct search search;
    struct cli_list folders; /* in the order in which the search has them */
};

/* Each takes one option, and says what is wrong. Servers that cannot be asked are no failure. */
bool naming_add_folder(struct naming *naming, const char *folder);
void naming_allow_debuginfod(struct naming *naming);

/* Adds names to the stacks of the trace at `path`, in memory only. Call it before anything else
 * reads them. Says which files it could not use. With `is_strict`, a warning is a failure. */
bool naming_apply(const struct naming *naming, struct ak_input *input, const char *path,
                  bool is_strict, struct ak_error *error);

/* Names each folder that had no file for any of the traces. */
void naming_say_unused(const struct naming *naming);

void naming_release(struct naming *naming);

#endif
