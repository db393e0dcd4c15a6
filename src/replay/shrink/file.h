/* The files that --shrink writes. Each function says what is wrong when it returns false. */
#ifndef REPLAY_SHRINK_FILE_H
#define REPLAY_SHRINK_FILE_H

#include "cli/job.h"
#include "replay/shrink/testcase.h"

/* Whether `path` can be written without harm to the job's trace or allocator. */
bool shrink_may_write(const struct cli_job *job, const char *path);

/* Writes the trace, and its context file if it needs one; if not, an earlier one is removed. */
bool shrink_write(const struct testcase *testcase, const char *path);

#endif
