/* An analysis as a summary that fits on one screen. */
#ifndef ANALYZE_WRITE_TEXT_H
#define ANALYZE_WRITE_TEXT_H

#include "analyze/measure/analysis.h"

/* `top` is as in struct options. Says so, and returns false, if memory ran out. */
bool analysis_print(const struct analysis *analysis, size_t top);

#endif
