/* --shrink: reduces a failing trace to a minimal one that fails in the same way. */
#ifndef REPLAY_SHRINK_SHRINK_H
#define REPLAY_SHRINK_SHRINK_H

#include "replay/run/options.h"

/* CLI_FAILED whenever the allocator failed, whether or not that could be shrunk. */
enum cli_status shrink(const struct cli_job *job, const struct options *options);

#endif
