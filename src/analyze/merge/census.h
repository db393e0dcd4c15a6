/* Counting the resident pages of several processes at one moment, each page once. */
#ifndef ANALYZE_MERGE_CENSUS_H
#define ANALYZE_MERGE_CENSUS_H

#include "account/parts.h"
#include "analyze/merge/group.h"

/* To start, zero it and set `group` and `crossing`. The members take turns in their order, so a
 * page belongs to the oldest process that has it. */
struct census {
    const struct group *group;
    const struct crossing *crossing;
    struct ak_table owners; /* a member's index plus 1, for the pages that may be shared */

    size_t member;          /* whose turn it is */
    uint64_t shared[PARTS]; /* its bytes that are another's */
};

/* A page_filter for the member's account: sets `shared`, and keeps those pages from being charged
 * to its sites. */
bool census_count(void *census, struct process_state *state);

void census_release(struct census *census);

#endif
