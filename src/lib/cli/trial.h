/* Settling the width of a classic solution that has no Makefile, by trying it. */
#ifndef AK_CLI_TRIAL_H
#define AK_CLI_TRIAL_H

#include "cli/job.h"

/* Makes each allocator whose width is open 32-bit, if as that it passes one of the job's traces
 * that it fails as 64-bit. One width then holds for all traces, as under a course's driver. */
void cli_try_widths(struct cli_job *job);

#endif
