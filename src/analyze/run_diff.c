/* allocstat --diff: analyzes two traces under each allocator, and prints what changed. */
#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "analyze/diff/diff.h"
#include "analyze/run.h"
#include "cli/message.h"

#include <string.h>

static enum cli_status compare(struct analyzer analyzers[SIDES],
                               const struct ak_allocator *allocator)
{
    const struct options *options = analyzers[OLD].options;
    struct analysis *old = analyzer_run(&analyzers[OLD], allocator, NULL);
    struct analysis *new = old ? analyzer_run(&analyzers[NEW], allocator, NULL) : NULL;
    enum cli_status status = CLI_BAD_INPUT;

    if (new != NULL && diff_write(analyzers[OLD].job, old, new, options->top))
        status = cli_graver(old->outcome.valid && new->outcome.valid ? CLI_FINE : CLI_FAILED,
                            budgets_check(&options->budgets, old, new, options->top));
    analysis_free(old);
    analysis_free(new);
    return status;
}

static bool usage_is_valid(const struct cli_list *traces, const struct options *options)
{
    if (traces->count != SIDES)
        cli_say("--diff needs two traces, OLD and NEW, and has %zu", traces->count);
    else if (strcmp(traces->items[OLD], "-") == 0 && strcmp(traces->items[NEW], "-") == 0)
        cli_say("--diff can read only one of its traces from standard input");
    else if (options->html || options->export || options->output)
        cli_say("--diff prints text or JSON; it does not go with --html, --export or --output");
    else if (options->whens[MARK_AT].kind || options->whens[MARK_FROM].kind)
        cli_say("--diff compares whole runs and what is live at their ends; it does not go with "
                "--at, --from or --to");
    else
        return true;
    return false;
}

enum cli_status run_diff(const struct cli_job *job, const struct options *options)
{
    enum cli_status status = CLI_BAD_INPUT;
    struct analyzer analyzers[SIDES];

    if (!usage_is_valid(&job->traces, options) ||
        !analyzer_open(&analyzers[OLD], job, options, job->traces.items[OLD]))
        return status;
    if (analyzer_open(&analyzers[NEW], job, options, job->traces.items[NEW])) {
        status = CLI_FINE;
        for (size_t i = 0; i < job->allocators.count && !ferror(stdout); i++) {
            fputs(i && !job->json ? "\n\n" : "", stdout);
            status = cli_graver(status, compare(analyzers, &job->allocators.items[i]));
        }
        analyzer_close(&analyzers[NEW]);
    }
    analyzer_close(&analyzers[OLD]);
    return status;
}
