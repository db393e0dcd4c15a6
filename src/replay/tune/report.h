/* Printing what --tune found. */
#ifndef REPLAY_TUNE_REPORT_H
#define REPLAY_TUNE_REPORT_H

#include "replay/tune/advice.h"

/* Each says so, and returns false, if memory ran out. */
bool tuning_print_text(const struct tuning *tuning, const struct advice *advice);
bool tuning_print_json(const struct tuning *tuning, const struct advice *advice);

#endif
