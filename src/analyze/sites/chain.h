/* The few frames of a stack that name its site. */
#ifndef ANALYZE_SITES_CHAIN_H
#define ANALYZE_SITES_CHAIN_H

#include "analyze/sites/frames.h"
#include "analyze/sites/site.h"

enum { LONGEST_CHAIN = 3 };

/* Innermost first. Each frame is called by the next, directly or not. */
struct chain {
    struct frame frames[LONGEST_CHAIN];
    size_t count;
};

/* The innermost frame that is not a wrapper, and its callers if it is shared or has no symbol. The
 * chain is empty and zeroed if the site has no stack. */
struct chain site_chain(const struct sites *sites, const struct site *site);

#endif
