/* allocreplay's results, as JSON or as a row of its table. */
#ifndef REPLAY_OUTPUT_H
#define REPLAY_OUTPUT_H

#include "cli/table.h"
#include "replay/measure.h"

json_t *measures_json(const struct measures *measures);

/* The first row brings the heading with it. `table` starts as zeros. */
bool measures_add_row(struct cli_table *table, const struct measures *measures);

#endif
