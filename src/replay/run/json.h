/* A run as JSON. */
#ifndef REPLAY_RUN_JSON_H
#define REPLAY_RUN_JSON_H

#include "replay/run/run.h"

json_t *run_json(const struct trace *trace, const struct run *run);

/* Only the keys of its prediction. */
json_t *run_prediction_json(const struct run *run);

#endif
