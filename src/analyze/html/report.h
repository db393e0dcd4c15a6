/* The page's data for one trace and one allocator, as js/types.js describes it. */
#ifndef ANALYZE_HTML_REPORT_H
#define ANALYZE_HTML_REPORT_H

#include "analyze/html/map.h"

/* Returns what script_text does. At full detail it has the `top` lines by each measure. */
char *report_text(const struct analysis *analysis, struct map *map, size_t top, size_t room);

#endif
