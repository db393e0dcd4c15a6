/* Every trace through every allocator. */
#ifndef REPLAY_COMPARE_COMPARE_H
#define REPLAY_COMPARE_COMPARE_H

#include "replay/run/run.h"

/* Says what is wrong when it returns false. Close the trace's input after use. */
bool trace_open(struct trace *trace, const struct cli_job *job, const struct options *options,
                const char *path);

enum cli_status compare(const struct cli_job *job, const struct options *options);

#endif
