/* Charging the parts of one moment to sites. */
#ifndef ANALYZE_PROCESS_BLAME_H
#define ANALYZE_PROCESS_BLAME_H

#include "analyze/process/account.h"

/* Follows parts_divide. Sets `sites`, whose `stacks` the caller has set, to those with any charge.
 * False if memory ran out. */
bool blame_sites(const struct process_state *state, bool is_glibc, struct sites *sites);

/* The key of a block's or a mapping's site. */
static inline uint64_t blame_key(const struct sites *sites, uint32_t stack, uint64_t bytes)
{
    return sites->stacks ? stack : bytes;
}

#endif
