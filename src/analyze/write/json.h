/* An analysis as JSON. allocstat(1) defines every key. */
#ifndef ANALYZE_WRITE_JSON_H
#define ANALYZE_WRITE_JSON_H

#include "analyze/measure/analysis.h"

/* `top` is the value of --top, or 0 for the default. NULL if memory ran out. */
json_t *analysis_json(const struct analysis *analysis, size_t top);

#endif
