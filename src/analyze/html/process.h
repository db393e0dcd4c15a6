/* The page's data for the account of one trace's process, as js/types.js describes it. */
#ifndef ANALYZE_HTML_PROCESS_H
#define ANALYZE_HTML_PROCESS_H

#include "analyze/measure/analysis.h"

/* As report_text, for an analysis that has an account. */
char *process_text(const struct analysis *analysis, size_t top, size_t room);

#endif
