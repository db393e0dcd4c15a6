/* Checking the budgets of --fail-if against a finished analysis. */
#ifndef ANALYZE_BUDGET_BUDGETS_H
#define ANALYZE_BUDGET_BUDGETS_H

#include "analyze/measure/analysis.h"
#include "analyze/merge/merged.h"

/* Finds the mistakes that can be found without a trace, and prints a message for each. `budgets`
 * are the arguments of --fail-if. */
bool budgets_are_valid(const struct cli_list *budgets, bool is_diff);

/* Returns CLI_FAILED if a budget is exceeded and CLI_BAD_INPUT if one cannot be checked, with a
 * message for each. The budgets are valid; `old` is NULL without --diff; `top` is as for
 * analysis_json. */
enum cli_status budgets_check(const struct cli_list *budgets, const struct analysis *old,
                              const struct analysis *new, size_t top);

/* Likewise for the report of --merge. */
enum cli_status budgets_check_merged(const struct cli_list *budgets, struct merged *merged,
                                     size_t top);

/* Whether it has stored warnings, or was cut short before it got them. */
bool recording_is_incomplete(const struct ak_input *input);

#endif
