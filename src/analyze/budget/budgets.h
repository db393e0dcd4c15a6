/* --fail-if. Each of these says what is wrong. */
#ifndef ANALYZE_BUDGET_BUDGETS_H
#define ANALYZE_BUDGET_BUDGETS_H

#include "analyze/measure/analysis.h"
#include "analyze/options.h"

/* Finds the mistakes that can be found without a trace. */
bool budgets_are_sound(const struct options *options);

/* CLI_FAILED if a budget is exceeded, and CLI_BAD_INPUT if one cannot be judged. The budgets are
 * sound; `old` is NULL without --diff. */
enum cli_status budgets_judge(const struct options *options, const struct analysis *old,
                              const struct analysis *new);

#endif
