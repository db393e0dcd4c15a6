/* Makes the arena's new pages resident for less than a page fault each. All zeros is the start.
 * Neither function fails; either may change errno. */
#ifndef AK_DESIGNS_HYBRID_BACKING_H
#define AK_DESIGNS_HYBRID_BACKING_H

#include "base/bits.h"

struct ak_backing {
    uint64_t small_ns, small_bytes; /* what small pages have cost so far */
    unsigned slow_tries;            /* of a huge page, in a row */
    uint64_t offers_to_skip;
};

/* For pages that are about to be used. */
void ak_backing_fill(struct ak_backing *backing, char *start, size_t bytes);

/* For untouched memory that could be huge pages, the last of which is about to be used. */
void ak_backing_offer(struct ak_backing *backing, char *start, size_t bytes);

#endif
