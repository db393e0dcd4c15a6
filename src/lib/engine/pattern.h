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

/* A sparse pattern is a short run at each end, for payloads over this size. */
enum { AK_PATTERN_SPARSE_FROM = 16 << 10 };

/* As ak_pattern_fill and ak_pattern_check, for a sparse pattern. */
void ak_pattern_fill_sparse(char *payload, uint64_t size, uint64_t seed);
uint64_t ak_pattern_check_sparse(const char *payload, uint64_t size, uint64_t limit, uint64_t seed);

/* About the most bytes of pages that ak_pattern_fill makes resident. */
uint64_t ak_pattern_cost(uint64_t size);

/* The first offset that ak_pattern_fill would cover and that is not zero; `size` if there is none.
 * Reading leaves untouched pages as they are. */
uint64_t ak_pattern_find_nonzero(const char *payload, uint64_t size);

/* The same for ak_pattern_fill_sparse. */
uint64_t ak_pattern_find_nonzero_sparse(const char *payload, uint64_t size);

#endif
