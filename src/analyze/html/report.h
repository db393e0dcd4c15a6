/* The page's data for one trace and one allocator, as js/types.js describes it. */
#ifndef ANALYZE_HTML_REPORT_H
#define ANALYZE_HTML_REPORT_H

#include "analyze/html/map.h"

/* Returns JSON that has no '<', and so cannot end its script element. Detail is dropped until the
 * text has at most `room` bytes, or only the findings are left. `top` is the value of
 * --top, or 0 for the default. The caller frees the text; NULL if memory ran out. */
char *report_text(const struct analysis *analysis, struct map *map, size_t top, size_t room);

#endif
