/* The page's data for one trace and one allocator: the type Sheet in js/types.js. */
#ifndef ANALYZE_HTML_REPORT_H
#define ANALYZE_HTML_REPORT_H

#include "analyze/html/map.h"

/* JSON that has no '<', and so cannot end its script element. Detail is given up until it has at
 * most `room` bytes, or only the findings are left. `top` is as in struct options. The caller frees
 * it; NULL if memory ran out. */
char *sheet_text(const struct analysis *analysis, struct map *map, size_t top, size_t room);

#endif
