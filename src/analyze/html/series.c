/* Matches the sites of all moments by key, and sums their charges by group and moment. */
#include "analyze/html/series.h"

#include "analyze/write/json_list.h"
#include "base/bits.h"

#include <stdlib.h>

static bool add_holder(struct holders *holders, const struct site *site)
{
    struct ak_table_entry *entry;
    struct site *holder;

    if (!ak_array_reserve(&holders->items, holders->sites.count + 1, sizeof *holder) ||
        !(entry = ak_table_claim(&holders->numbers, site->key)))
        return false;
    if (!entry->value)
        entry->value = ++holders->sites.count;
    holders->sites.items = holders->items.items;
    holder = &holders->sites.items[entry->value - 1];
    holder->key = site->key;
    for (enum charge i = 0; i < CHARGES; i++)
        holder->measures[i] = ak_max(holder->measures[i], site->measures[i]);
    return true;
}

bool holders_find(struct holders *holders, const struct account *account)
{
    *holders = (struct holders){
        .sites = {.stacks = account->focus->sites.stacks, .traits = account->traits}};
    for (size_t at = 0; at < account->moment_count; at++)
        for (size_t i = 0; i < account->moments[at].sites.count; i++)
            if (!add_holder(holders, &account->moments[at].sites.items[i]))
                return false;
    return true;
}

void holders_release(struct holders *holders)
{
    ak_array_release(&holders->items);
    ak_table_release(&holders->numbers);
}

/* Each value less the one before it, up to the last change: most sites seldom change. */
static json_t *changes_json(const uint64_t *values, size_t count)
{
    json_t *list = json_array();

    while (count && values[count - 1] == (count > 1 ? values[count - 2] : 0))
        count--;
    for (size_t i = 0; i < count; i++)
        list = json_append(list, json_integer((json_int_t)(values[i] - (i ? values[i - 1] : 0))));
    return list;
}

json_t *series_json(const struct holders *holders, const struct shown_moments *moments,
                    const uint32_t *group_of, size_t groups)
{
    size_t count = moments->count;
    uint64_t *sums = calloc(groups * CHARGES * count + 1, sizeof *sums);
    json_t *list = sums ? json_array() : NULL;

    for (size_t at = 0; sums && at < count; at++) {
        const struct sites *sites = &moments->items[at]->sites;

        for (size_t i = 0; i < sites->count; i++) {
            size_t group = group_of[ak_table_get(&holders->numbers, sites->items[i].key) - 1];

            for (enum charge charge = 0; charge < CHARGES; charge++)
                sums[(group * CHARGES + charge) * count + at] += sites->items[i].measures[charge];
        }
    }
    for (size_t group = 0; list && group < groups; group++) {
        json_t *series = json_array();

        for (enum charge charge = 0; charge < CHARGES; charge++)
            series =
                json_append(series, changes_json(&sums[(group * CHARGES + charge) * count], count));
        list = json_append(list, series);
    }
    free(sums);
    return list;
}
