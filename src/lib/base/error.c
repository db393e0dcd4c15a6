/* Formats the message of a struct ak_error. */
#include "base/error.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

static void write_at(struct ak_error *error, size_t offset, const char *format, va_list arguments)
{
    int saved = errno;

    vsnprintf(error->message + offset, sizeof error->message - offset, format, arguments);
    errno = saved;
}

void ak_error_set(struct ak_error *error, const char *format, ...)
{
    va_list arguments;

    if (!error)
        return;
    error->line = error->op = 0;
    va_start(arguments, format);
    write_at(error, 0, format, arguments);
    va_end(arguments);
}

void ak_error_append(struct ak_error *error, const char *format, ...)
{
    va_list arguments;

    if (!error)
        return;
    va_start(arguments, format);
    write_at(error, strlen(error->message), format, arguments);
    va_end(arguments);
}
