/* allocstat --merge: one report for all the traces. */
#include "analyze/budget/budgets.h"
#include "analyze/merger.h"
#include "analyze/run.h"
#include "cli/message.h"

enum cli_status run_merge(const struct cli_job *job, const struct options *options)
{
    struct cli_job one_report = {.traces.count = 1, .allocators.count = 1};
    enum cli_status status = CLI_BAD_INPUT;
    struct merged merged;

    if (merge_traces(&merged, job, options, NULL, NULL)) {
        if (job->json ? cli_json_print(&one_report, merged_json(&merged, options->top))
                      : merged_print(&merged, options->top))
            status = budgets_check_merged(&options->budgets, &merged, options->top);
        else if (!job->json)
            cli_say("out of memory for the summary");
    }
    merged_release(&merged);
    return status;
}
