/* The part of a malloc-lab solution's verdict that comes from running a trace again. */
#ifndef AK_CLI_RERUN_H
#define AK_CLI_RERUN_H

#include "cli/report.h"

/* `first` is the result of the checking pass `check`, which `outcome` has taken. Does nothing
 * unless that is a solution that passed. */
void cli_check_reruns(struct cli_outcome *outcome, const struct ak_launch *launch,
                      const struct ak_allocator *allocator, const struct ak_pass *check,
                      const struct ak_input *input, const struct ak_pass_result *first);

/* The pass that makes all the runs of the solution's driver. */
struct ak_pass cli_rerun_pass(const struct ak_pass *check, const struct ak_pass_result *first);

/* The pass that meets the outcome's failure, in whichever run that is. */
struct ak_pass cli_failing_pass(const struct cli_outcome *outcome, const struct ak_pass *check);

#endif
