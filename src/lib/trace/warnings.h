/* Warnings, grouped by kind. A zeroed struct is an empty list. */
#ifndef AK_TRACE_WARNINGS_H
#define AK_TRACE_WARNINGS_H

#include <allockit/trace.h>

enum { AK_WARNING_KINDS = 16 };

struct ak_warnings {
    struct ak_warning list[AK_WARNING_KINDS];
    size_t count;
};

/* Counts one of `kind`, a string that lives for ever. Only the first one's words are kept. */
void ak_warn(struct ak_warnings *warnings, const char *kind, uint64_t line, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

#endif
