/* The forms in which an analysis is written. */
#ifndef ANALYZE_WRITERS_H
#define ANALYZE_WRITERS_H

#include "analyze/analysis.h"

void analysis_print(const struct analysis *analysis);
json_t *analysis_json(const struct analysis *analysis);

#endif
