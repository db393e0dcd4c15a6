/* The JSON report's keys on where a solution's utilization went. */
#ifndef ANALYZE_WRITE_JSON_LOSS_H
#define ANALYZE_WRITE_JSON_LOSS_H

#include "analyze/loss/loss.h"

/* An object with "lost" and "no_lost_reason"; an empty one for an allocator that is no solution. */
json_t *loss_json(const struct loss *loss);

#endif
