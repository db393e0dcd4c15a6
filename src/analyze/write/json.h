/* An analysis as JSON. allocstat(1) defines every key. */
#ifndef ANALYZE_WRITE_JSON_H
#define ANALYZE_WRITE_JSON_H

#include "analyze/measure/analysis.h"

/* `top` is the value of --top, or 0 for the default. NULL if memory ran out. */
json_t *analysis_json(const struct analysis *analysis, size_t top);

/* An object with the moments that were asked for. */
json_t *marks_json(const struct sites *sites, const struct instant marks[MARKS]);

json_t *instant_json(const struct instant *instant);
json_t *program_json(const struct profile *profile);

#endif
