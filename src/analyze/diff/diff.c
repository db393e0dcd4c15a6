#include "analyze/diff/diff.h"

#include "analyze/analyzer.h"
#include "analyze/budget/budgets.h"
#include "cli/message.h"

#include <string.h>

static bool can_match_sites(const struct profile *old, const struct profile *new)
{
    /* A trace with no ops has no stacks, but no sites to match either. */
    return !old->stacks == !new->stacks || !old->site_count || !new->site_count;
}

static bool print_diff(const struct cli_job *job, const struct analysis *old,
                       const struct analysis *new, size_t top)
{
    struct pairs pairs = {0};
    struct diff diff = {{old, new}, diff_totals_json(old, new), NULL, top};
    struct cli_job as_one = *job;
    bool done = diff.totals != NULL;

    if (can_match_sites(old->profile, new->profile)) {
        diff.pairs = &pairs;
        done = done && pairs_match(&pairs, &old->sites, &new->sites);
    } else {
        cli_say("warning: %s has stacks and %s has none, so only their totals are compared",
                (old->profile->stacks ? old : new)->outcome.path,
                (old->profile->stacks ? new : old)->outcome.path);
    }
    as_one.traces.count = 1;
    if (!done)
        cli_say("out of memory for the comparison");
    else if (job->json)
        done = cli_json_print(&as_one, diff_json(&diff));
    else
        diff_print(&diff);
    json_decref(diff.totals);
    pairs_release(&pairs);
    return done;
}

static enum cli_status compare(struct study studies[SIDES], const struct ak_allocator *allocator)
{
    const struct options *options = studies[OLD].options;
    struct analysis *old = study_analyze(&studies[OLD], allocator, NULL);
    struct analysis *new = old ? study_analyze(&studies[NEW], allocator, NULL) : NULL;
    enum cli_status status = CLI_BAD_INPUT;

    if (new &&print_diff(studies[OLD].job, old, new, options->top))
        status = cli_graver(old->outcome.valid && new->outcome.valid ? CLI_FINE : CLI_FAILED,
                            budgets_judge(options, old, new));
    study_drop(old);
    study_drop(new);
    return status;
}

static bool usage_is_sound(const struct cli_list *traces, const struct options *options)
{
    if (traces->count != SIDES)
        cli_say("--diff needs two traces, OLD and NEW, and has %zu", traces->count);
    else if (strcmp(traces->items[OLD], "-") == 0 && strcmp(traces->items[NEW], "-") == 0)
        cli_say("--diff can read only one of its traces from standard input");
    else if (options->html || options->export || options->output)
        cli_say("--diff prints text or JSON; it does not go with --html, --export or --output");
    else
        return true;
    return false;
}

enum cli_status diff_run(const struct cli_job *job, const struct options *options)
{
    enum cli_status status = CLI_BAD_INPUT;
    struct study studies[SIDES];

    if (!usage_is_sound(&job->traces, options) ||
        !study_open(&studies[OLD], job, options, job->traces.items[OLD]))
        return status;
    if (study_open(&studies[NEW], job, options, job->traces.items[NEW])) {
        status = CLI_FINE;
        for (size_t i = 0; i < job->allocators.count && !ferror(stdout); i++) {
            fputs(i && !job->json ? "\n\n" : "", stdout);
            status = cli_graver(status, compare(studies, &job->allocators.items[i]));
        }
        study_close(&studies[NEW]);
    }
    study_close(&studies[OLD]);
    return status;
}
