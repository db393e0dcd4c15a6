/* Walking a hybrid heap. Each walk validates what it visits, as in struct ak_design. */
#ifndef AK_DESIGNS_HYBRID_WALK_H
#define AK_DESIGNS_HYBRID_WALK_H

#include "designs/hybrid/cache.h"

/* The regions are the arena, the table of pages, and then each block that is mapped alone. */
bool ak_hybrid_walk(const struct ak_hybrid *self, const struct ak_walk *walk);

/* The arena's lists have their own numbers. Those of a cache are 1000 plus the bin, and the free
 * objects of a bin's slabs are list 2000 plus the bin. Together they list every free block. */
bool ak_hybrid_walk_lists(const struct ak_hybrid *self, struct ak_list_walk *walk);
bool ak_cache_walk(const struct ak_cache *cache, struct ak_list_walk *walk);

#endif
