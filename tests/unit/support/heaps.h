/* Making heaps in tests, and looking into them through the public calls. */
#ifndef SUPPORT_HEAPS_H
#define SUPPORT_HEAPS_H

#include "testing.h"

#include <allockit/heap.h>

/* Fails the test if the spec is refused. */
struct ak_heap *make_heap(const char *spec);

/* Validates the heap, and destroys it. */
void finish_heap(struct ak_heap *heap);

/* The block that holds a live payload. */
struct ak_block block_holding(const struct ak_heap *heap, const void *payload);

/* `expected` is what ak_heap_print_lists prints. */
void assert_lists(const struct ak_heap *heap, const char *expected);

/* The validator refuses the heap, with `words` in its message. */
void assert_broken(const struct ak_heap *heap, const char *words);

void assert_contains(const char *text, const char *words);

#endif
