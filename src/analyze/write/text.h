/* An analysis as a summary that fits on one screen. */
#ifndef ANALYZE_WRITE_TEXT_H
#define ANALYZE_WRITE_TEXT_H

#include "analyze/measure/analysis.h"

/* `top` is the value of --top, or 0 for the default. If memory runs out, it prints a message and
 * returns false. */
bool analysis_print(const struct analysis *analysis, size_t top);

#endif
