/* A small heap, block by block. */
#ifndef ANALYZE_HTML_BLOCKS_H
#define ANALYZE_HTML_BLOCKS_H

#include "analyze/measure/tracker.h"

#include <jansson.h>

enum { LISTED_SLOTS = 128 };

/* Rows as in the page's type Block, or JSON's null if the heap has too many blocks; NULL if memory
 * ran out. The trace has at most LISTED_SLOTS, and `ids` has the block's id for each. */
json_t *blocks_json(const struct tracker *tracker, const uint64_t *ids);

#endif
