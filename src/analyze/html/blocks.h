/* Listing a small heap for the page, block by block. */
#ifndef ANALYZE_HTML_BLOCKS_H
#define ANALYZE_HTML_BLOCKS_H

#include "analyze/measure/tracker.h"

#include <jansson.h>

enum { LISTED_SLOTS = 128 };

/* Rows of the type Block in js/types.js, or JSON's null if the heap has too many blocks; NULL if
 * memory ran out. The trace has at most LISTED_SLOTS slots, and `ids` has the block id in each. */
json_t *blocks_json(const struct tracker *tracker, const uint64_t *ids);

#endif
