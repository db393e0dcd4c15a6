/* Totals and releases what --merge has found. */
#include "analyze/merge/merged.h"

#include <stdlib.h>

struct site merged_total(const struct merged *merged)
{
    struct site total = {0};

    for (size_t i = 0; i < merged->sites.sites.count; i++)
        site_add(&total, &merged->sites.sites.items[i]);
    return total;
}

void merged_release(struct merged *merged)
{
    for (size_t i = 0; merged->processes && i < merged->group.count; i++)
        json_decref(merged->processes[i].facts);
    free(merged->processes);
    tally_release(&merged->sites);
    tally_release(&merged->charges);
    tally_release(&merged->growing);
    tally_release(&merged->replacing);
    group_release(&merged->group);
}
