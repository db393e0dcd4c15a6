/* The bytes that a replay keeps in each payload, to notice when they change. */
#ifndef AK_ENGINE_PATTERN_H
#define AK_ENGINE_PATTERN_H

#include <stdint.h>

/* A payload up to this size is covered whole. Of a larger one, so are this many bytes at its start,
 * a page at its end, and up to 1024 samples between: a trace may ask for gigabytes that its program
 * never touched, or grow one block a million times. */
enum { AK_PATTERN_WHOLE = 1 << 20 };

/* Writes the pattern of `seed` for a payload of `size` bytes. It had it for `old_size` bytes. */
void ak_pattern_fill(char *payload, uint64_t old_size, uint64_t size, uint64_t seed);

/* The first offset below `limit` at which a payload that was filled for `size` bytes has changed;
 * `limit` if there is none. */
uint64_t ak_pattern_check(const char *payload, uint64_t size, uint64_t limit, uint64_t seed);

#endif
