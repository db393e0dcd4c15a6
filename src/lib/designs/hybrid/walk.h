/* Walking a hybrid heap at rest. Each walk validates what it visits, as in struct ak_design. */
#ifndef AK_DESIGNS_HYBRID_WALK_H
#define AK_DESIGNS_HYBRID_WALK_H

#include "designs/hybrid/cache.h"

/* One in a list of all of a heap's caches. */
struct ak_listed_cache {
    struct ak_cache cache;
    struct ak_links links;
};

/* The regions are each arena's segments, oldest first, and then each block that is mapped alone. */
bool ak_hybrid_walk(const struct ak_hybrid *self, const struct ak_listed_cache *caches,
                    const struct ak_walk *walk);

/* An arena's lists have their own numbers. An inbox is list 2000, the free objects of a bin's slabs
 * are list 3000 plus the bin, and those in a cache 4000 plus the bin. Together they list every free
 * block. */
bool ak_hybrid_walk_lists(const struct ak_hybrid *self, const struct ak_listed_cache *caches,
                          struct ak_list_walk *walk);

#endif
