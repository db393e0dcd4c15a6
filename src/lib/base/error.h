/* Filling in a struct ak_error. */
#ifndef AK_BASE_ERROR_H
#define AK_BASE_ERROR_H

#include <allockit/error.h>
#include <stdbool.h>

/* Sets the message and clears the place. `error` may be NULL. */
void ak_error_set(struct ak_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* Adds to the message, as far as it fits. */
void ak_error_append(struct ak_error *error, const char *format, ...)
    __attribute__((format(printf, 2, 3)));

/* For `return ak_fail(error, ...)`. A macro, so that static analysis sees the false. */
#define ak_fail(...) (ak_error_set(__VA_ARGS__), false)

#endif
