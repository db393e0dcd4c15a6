/* Compares two analyses, and hands the result to the text or the JSON writer. */
#include "analyze/diff/diff.h"

#include "cli/message.h"

static bool can_match_sites(const struct profile *old, const struct profile *new)
{
    /* A trace with no ops has no stacks, but no sites to match either. */
    return !old->stacks == !new->stacks || !old->site_count || !new->site_count;
}

bool diff_write(const struct cli_job *job, const struct analysis *old, const struct analysis *new,
                size_t top)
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
