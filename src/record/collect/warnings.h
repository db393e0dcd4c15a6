/* What a recording misses, in words that allocrec prints and the context file keeps.
 *
 * A warning about one process image goes into its `output.warnings`, at any time before it is
 * closed; until then, readers get `output.early`. One about the whole recording goes into the
 * outcome's `warnings`. */
#ifndef RECORD_COLLECT_WARNINGS_H
#define RECORD_COLLECT_WARNINGS_H

#include "trace/warnings.h"

enum { MAX_WARNINGS = 64, WARNINGS_OF_A_KIND = 6 };

/* A zeroed struct is an empty list. */
struct warnings {
    struct ak_stored_warning list[MAX_WARNINGS];
    size_t count;
    uint64_t left_out; /* for lack of room */
};

/* Adds a warning, unless the list has the same one. `kind` is listed in rep(5). */
void warnings_add(struct warnings *warnings, const char *kind, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* Adds all of `others`. With a `trace`, each text starts with that name. */
void warnings_add_all(struct warnings *warnings, const struct warnings *others, const char *trace);

/* Appends the list to the closed context file of `trace`. False, with a message, on failure. */
bool warnings_store(const struct warnings *warnings, const char *trace);

void warnings_release(struct warnings *warnings);

#endif
