/* --tune: which malloc, with which settings, should the recorded program use? */
#ifndef REPLAY_TUNE_TUNE_H
#define REPLAY_TUNE_TUNE_H

#include "replay/run/options.h"

enum cli_status tune(const struct cli_job *job, const struct options *options);

#endif
