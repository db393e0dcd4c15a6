/* Every trace through every allocator. */
#ifndef REPLAY_COMPARE_COMPARE_H
#define REPLAY_COMPARE_COMPARE_H

#include "replay/run/run.h"

enum cli_status compare(const struct cli_job *job, const struct options *options);

#endif
