/* Counts warnings by kind, and keeps the first message of each. */
#include "trace/warnings.h"

#include <assert.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

void ak_warn(struct ak_warnings *warnings, const char *kind, uint64_t line, const char *format, ...)
{
    struct ak_warning *warning;
    va_list arguments;

    for (size_t i = 0; i < warnings->count; i++) {
        if (!strcmp(warnings->list[i].kind, kind)) {
            warnings->list[i].count++;
            return;
        }
    }
    assert(warnings->count < AK_WARNING_KINDS);
    warning = &warnings->list[warnings->count++];
    *warning = (struct ak_warning){.kind = kind, .count = 1, .line = line};
    va_start(arguments, format);
    vsnprintf(warning->message, sizeof warning->message, format, arguments);
    va_end(arguments);
}
