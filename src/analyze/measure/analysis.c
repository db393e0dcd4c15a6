/* Finishes an analysis after its run, and derives figures from it. */
#include "analyze/measure/analysis.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

bool analysis_finish(struct analysis *analysis, struct ak_error *error)
{
    const struct profile *profile = analysis->profile;
    struct sites *sites = &analysis->sites;

    *sites = profile_sites(profile);
    sites->items = calloc(sites->count + 1, sizeof *sites->items);
    if (sites->items && sites->count)
        memcpy(sites->items, profile->sites.items, sites->count * sizeof *sites->items);
    if (!sites->items ||
        (analysis->visibility && !pinning_charge(&analysis->pinning, profile, sites->items)))
        return ak_fail(error, "out of memory for the table of sites");
    ak_array_release(&analysis->pinning.blocks);
    sites_sort(sites, sites_asked_measure(sites, PINNED_BYTES));
    return true;
}

void analysis_free(struct analysis *analysis)
{
    if (!analysis)
        return;
    ak_array_release(&analysis->pinning.blocks);
    free(analysis->sites.items);
    free(analysis);
}

double analysis_overall(const struct analysis *analysis)
{
    const struct cli_outcome *outcome = &analysis->outcome;

    return outcome->heap_known
               ? cli_ratio(outcome->peak_heap_bytes, outcome->survey->peak_live_bytes) - 1
               : NAN;
}

uint64_t analysis_merges(const struct analysis *analysis)
{
    const struct ak_counters *counters = &analysis->counters;

    return counters->coalesce_lower + counters->coalesce_upper + counters->coalesce_both +
           counters->coalesce_growth;
}

uint64_t analysis_peak_pages(const struct analysis *analysis)
{
    uint64_t most = 0;

    for (size_t i = 0; i < analysis->timeline.count; i++)
        most = ak_max(most, analysis->timeline.points[i].most_pages);
    return most;
}
