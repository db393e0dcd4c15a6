/* --gdb: running the checking pass under gdb, stopped at one op. */
#ifndef REPLAY_DEBUG_H
#define REPLAY_DEBUG_H

#include "replay/run/options.h"

/* CLI_FAILED if it looked for a failure and found one. */
enum cli_status debug(const struct cli_job *job, const struct options *options);

#endif
