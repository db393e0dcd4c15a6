/* What is known of each frame for naming sites: whether it is a wrapper, and who shares it.
 *
 * The evidence is the recording's stacks and the sizes that they ask for. It is the same under any
 * allocator, and whichever measure is ranked. */
#ifndef ANALYZE_SITES_TRAITS_H
#define ANALYZE_SITES_TRAITS_H

#include "analyze/sites/frames.h"
#include "analyze/sites/site.h"
#include "cli/paths.h"

/* How many frames count as near the malloc, besides the HIDDEN ones. */
enum { NEAR_FRAMES = 10 };

enum trait {
    /* From the frame's names. */
    LIBRARY = 1 << 0, /* part of a standard library */
    WRAPPER = 1 << 1, /* named like an allocation call, or matched by --skip */
    HIDDEN = LIBRARY | WRAPPER,
    OPERATOR_NEW = 1 << 2,
    MENTIONS_ALLOC = 1 << 3,
    RUST_GENERIC = 1 << 4, /* its instances may all have one name */
    DEPENDENCY = 1 << 5,   /* from another project's header or crate */

    /* From the recording. */
    SHARED = 1 << 6,      /* it has many callers, or is generic code */
    SIZES_VARY = 1 << 7,  /* two of its callers ask for different sizes */
    PASSES_SIZE = 1 << 8, /* it has many callers, and they ask for several sizes */
    ONE_WAY = 1 << 9,     /* only one line of its function leads to the malloc */
    ONE_CALLER = 1 << 10,
    SEEN = 1 << 11, /* it is near the malloc in some stack, so the traits above are known */
};

/* A set of `enum trait` for each frame number of `sites`, which have stacks. `skips` holds the
 * patterns of --skip. The caller frees the result. NULL if memory ran out. */
uint16_t *traits_find(const struct sites *sites, const struct cli_list *skips);

/* Gives each function the traits that it has in either recording, so that a stack has the same name
 * in both. united[i] is for sides[i], and the caller frees both. False if memory ran out. */
bool traits_unite(const struct sites *const sides[2], uint16_t *united[2]);

/* As frames_next, but passes over HIDDEN frames. */
bool frames_next_visible(struct frames *frames, const uint16_t *traits, struct frame *frame);

#endif
