/* Numbers as people write and read them. */
#ifndef AK_BASE_UNITS_H
#define AK_BASE_UNITS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* Reads the `length` bytes of a whole number that may end in K, M or G (powers of 1024). */
bool ak_parse_size(const char *text, size_t length, uint64_t *value);

/* Reads a time such as 40ms, 2.5s, 10m, 10min, 1h or 2d. */
bool ak_parse_time(const char *text, uint64_t *ms);

/* Returned by value, so that several can stand in one printf. */
struct ak_text {
    char text[32];
};

struct ak_text ak_bytes_text(uint64_t bytes); /* "512 B", "1.50 MiB" */
struct ak_text ak_count_text(uint64_t count); /* "1,234,567" */

static inline const char *ak_plural(uint64_t count)
{
    return count == 1 ? "" : "s";
}

#endif
