/* allocstat's modes. Each runs its analyses, and then hands the results to the writers. */
#ifndef ANALYZE_RUN_H
#define ANALYZE_RUN_H

#include "analyze/options.h"

/* Each prints a message for whatever goes wrong, and returns the command's exit status. */

/* Prints a report for each trace and allocator, and writes the page that --html asks for. */
enum cli_status run_reports(const struct cli_job *job, const struct options *options);

/* --diff: compares the job's two traces under each allocator. */
enum cli_status run_diff(const struct cli_job *job, const struct options *options);

/* --merge: prints one report for all the traces. */
enum cli_status run_merge(const struct cli_job *job, const struct options *options);

/* --export and --output. Bad usage is refused before any trace is read. */
enum cli_status run_export(const struct cli_job *job, const struct options *options);

#endif
