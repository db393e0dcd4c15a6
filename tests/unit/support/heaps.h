/* Making heaps in tests, and looking into them through the public calls. */
#ifndef SUPPORT_HEAPS_H
#define SUPPORT_HEAPS_H

#include "testing.h"

#include <allockit/heap.h>
#include <errno.h>

/* Fails the test if the spec is refused. */
struct ak_heap *make_heap(const char *spec);

struct ak_design;

/* Where a spec has the option's value; SIZE_MAX if the design has no such option. */
size_t place_of_option(const struct ak_design *design, const char *name);

/* Validates the heap, and destroys it. */
void finish_heap(struct ak_heap *heap);

/* Allocates each request up to a 0, with a smallest block after it, then frees them in order. */
void leave_holes(struct ak_heap *heap, const size_t *requests);

/* The block that holds a live payload. */
struct ak_block block_holding(const struct ak_heap *heap, const void *payload);

/* `expected` is what ak_heap_print_lists prints. */
void assert_lists(const struct ak_heap *heap, const char *expected);

/* The validator refuses the heap, with `words` in its message. */
void assert_broken(const struct ak_heap *heap, const char *words);

/* The same while the bits of `flip` are inverted in the 8 bytes at `word`. It then accepts it. */
void assert_flip_breaks(const struct ak_heap *heap, void *word, uint64_t flip, const char *words);

/* These take any address, aligned or not. */
uint64_t word_at(const void *address);
void flip_word(void *address, uint64_t flip);

void assert_filled(const void *start, int byte, size_t count);

/* `call` returns NULL or false, and sets errno to `cause`. */
#define assert_fails_with(cause, call)                                                             \
    do {                                                                                           \
        errno = 0;                                                                                 \
        assert_false(call);                                                                        \
        assert_int_equal(errno, cause);                                                            \
    } while (0)

struct child {
    int status;      /* as from waitpid; a failed assertion aborts the child */
    char said[4096]; /* its standard error */
};

struct child run_in_child(void (*body)(const void *context), const void *context);

/* The same, and fails the test unless the child ends well. */
struct child pass_in_child(void (*body)(const void *context), const void *context);

/* Lets the process map `bytes` more than it has now; SIZE_MAX lifts the limit. For a child. */
void limit_address_space(size_t bytes);

#endif
