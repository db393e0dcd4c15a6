/* --export: a trace or its analysis in another tool's format. */
#ifndef ANALYZE_EXPORT_EXPORT_H
#define ANALYZE_EXPORT_EXPORT_H

#include "analyze/options.h"

/* Does all that --export or --output asks for, and says what is wrong. Bad usage is refused before
 * any trace is read. */
enum cli_status export_run(const struct cli_job *job, const struct options *options);

#endif
