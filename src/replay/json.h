/* A run as JSON. */
#ifndef REPLAY_JSON_H
#define REPLAY_JSON_H

#include "replay/run.h"

json_t *run_json(const struct trace *trace, const struct run *run);

#endif
