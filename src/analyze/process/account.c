/* The keys of an account's parts and charges. */
#include "analyze/process/account.h"

#include <stdlib.h>

_Static_assert((int)CHARGES <= (int)RANKED_MEASURES, "--top must rank sites by every charge");

const char *const part_names[PARTS] = {
    [PART_LIVE] = "live",           [PART_PINNED] = "pinned", [PART_RETAINED] = "retained",
    [PART_MAPPED] = "mapped",       [PART_STACKS] = "stacks", [PART_MODULES] = "modules",
    [PART_INHERITED] = "inherited", [PART_OTHER] = "other",
};

const char *const charge_names[CHARGES] = {
    [CHARGE_RESIDENT] = "resident_bytes",   [CHARGE_PINNED] = "pinned_bytes",
    [CHARGE_RETAINED] = "retained_bytes",   [CHARGE_MAPPED] = "mapped_bytes",
    [CHARGE_UNTOUCHED] = "untouched_bytes",
};

uint64_t account_sampled_rss(const struct account *account, uint64_t op, uint32_t time_ms)
{
    size_t count = 0;

    while (count < account->curve_count && account->curve[count].time_ms <= time_ms &&
           account->curve[count].op <= op)
        count++;
    return count ? account->curve[count - 1].bytes : 0;
}

void account_free(struct account *account)
{
    if (!account)
        return;
    for (size_t i = 0; i < account->moment_count; i++)
        free(account->moments[i].sites.items);
    free(account->traits);
    free(account);
}
