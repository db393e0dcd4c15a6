/* A file's page is known by its origin. One that a fork left shared is known by its address in the
 * family of processes that have a common ancestor. */
#include "analyze/merge/census.h"

#include "analyze/sites/hash.h"

#include <string.h>

static uint64_t family_of(const struct member *member)
{
    while (member->parent)
        member = member->parent;
    return member->is_forked ? member->parent_pid : member->pid;
}

/* Whether the snapshot is from before or after the life of a child that now runs, and so cannot
 * tell which pages that child shares. */
static bool misses_a_child(const struct census *census, const struct ak_snapshot *snapshot)
{
    const struct member *members = census->group->members, *member = &members[census->member];
    uint64_t time_ns = member->start_ns + (uint64_t)snapshot->time_ms * NS_PER_MS;

    for (size_t i = census->member + 1; i < census->group->count; i++)
        if (members[i].parent == member && census->crossing->stands[i].is_running &&
            (time_ns < members[i].born_ns + DOUBT_NS || time_ns + DOUBT_NS > members[i].end_ns))
            return true;
    return false;
}

bool census_count(void *state, struct process_state *process)
{
    struct census *census = state;
    const struct ak_snapshot *snapshot = process->snapshot;
    uint64_t family = hash_number(1, family_of(&census->group->members[census->member]));
    bool offers_all = misses_a_child(census, snapshot);
    struct page_walk walk = residency_walk(&process->resident, 0, UINT64_MAX);

    memset(census->shared, 0, sizeof census->shared);
    for (size_t next = 0; page_walk_next(&walk);) {
        const struct ak_share *share = NULL;
        struct ak_table_entry *owner;

        while (next < snapshot->share_count &&
               (snapshot->shares[next].address + snapshot->shares[next].bytes) / AK_PAGE <=
                   walk.page)
            next++;
        if (next < snapshot->share_count && snapshot->shares[next].address / AK_PAGE <= walk.page)
            share = &snapshot->shares[next];
        if (!share && !offers_all)
            continue;
        owner = ak_table_claim(&census->owners,
                               share && share->origin
                                   ? share->origin + walk.page - share->address / AK_PAGE
                                   : (family + walk.page) | UINT64_C(1) << 63);
        if (!owner)
            return false;
        if (!owner->value)
            owner->value = census->member + 1;
        if (!share || owner->value == census->member + 1)
            continue;
        census->shared[PART_LIVE] += walk.record->payload;
        census->shared[walk.record->rest] += AK_PAGE - walk.record->payload;
        walk.record->rest = PART_OTHER;
    }
    return true;
}

void census_release(struct census *census)
{
    ak_table_release(&census->owners);
}
