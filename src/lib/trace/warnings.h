/* Warnings, grouped by kind. A zeroed struct is an empty list. */
#ifndef AK_TRACE_WARNINGS_H
#define AK_TRACE_WARNINGS_H

#include <allockit/trace.h>

enum { AK_WARNING_KINDS = 16, AK_MAX_STORED_WARNINGS = 256 };

/* What the recorder knew to be missing from a recording. The context file keeps it. */
struct ak_stored_warning {
    char *kind, *text;
};

struct ak_warnings {
    struct ak_warning list[AK_WARNING_KINDS];
    size_t count;
    const struct ak_stored_warning *stored; /* the context owns these */
    size_t stored_count;
};

/* Counts one of `kind`, a string that lives for ever. Only the first one's words are kept. */
void ak_warn(struct ak_warnings *warnings, const char *kind, uint64_t line, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#endif
