/* Makes the arena's new pages resident for less than a page fault each.
 *
 * The state starts zeroed. Neither function fails; either may change errno. */
#ifndef AK_DESIGNS_HYBRID_PREFAULT_H
#define AK_DESIGNS_HYBRID_PREFAULT_H

#include "base/bits.h"

struct ak_prefault {
    uint64_t small_ns, small_bytes; /* what small pages have cost so far */
    unsigned slow_tries;            /* of a huge page, in a row */
    uint64_t tries_to_skip;
};

/* Populates pages that are about to be used, in one system call. */
void ak_prefault_pages(struct ak_prefault *prefault, char *start, size_t bytes);

/* Asks for huge pages on untouched memory and touches the last, unless recent ones were slow. */
void ak_prefault_huge(struct ak_prefault *prefault, char *start, size_t bytes);

#endif
