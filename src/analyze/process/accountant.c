/* Follows the ops and events, and at each step of the plan lays them over a snapshot. */
#include "analyze/process/accountant.h"

#include "analyze/process/blame.h"
#include "analyze/process/relief.h"
#include "analyze/sites/traits.h"

#include <stdlib.h>
#include <string.h>

struct accountant {
    const struct profile *profile;
    struct account *account;
    struct plan plan;
    bool blames_all;
    unsigned focus_role;
    bool has_at;
    page_filter *filter;
    void *filter_state;

    enum { FOLLOWING, FINISHED, FAILED } progress;
    struct ak_error failure;

    size_t steps_taken;
    struct process_state state;
    struct kept_blocks kept;
};

static bool no_memory(struct accountant *accountant)
{
    return ak_fail(&accountant->failure, "out of memory for the account of the process");
}

static uint64_t bytes_in_use(const struct moment *moment)
{
    return moment->parts[PART_LIVE] + moment->parts[PART_MAPPED];
}

static bool take_step(struct accountant *accountant, const struct step *step)
{
    struct account *account = accountant->account;
    struct moment *moment = &account->moments[account->moment_count++];
    unsigned roles = step->roles;

    if (!state_look(&accountant->state, step->snapshot, &accountant->failure))
        return false;
    *moment = (struct moment){
        .op = step->op, .time_ms = step->time_ms, .sites.stacks = accountant->profile->stacks};
    parts_divide(&accountant->state, moment->parts);
    moment->rss_bytes = ak_snapshot_rss_bytes(accountant->state.snapshot);
    moment->untouched_bytes =
        ak_less(accountant->state.blocks.live_bytes, moment->parts[PART_LIVE]);
    if (account->peak && bytes_in_use(moment) <= bytes_in_use(account->peak))
        roles &= ~(unsigned)ROLE_PEAK;
    account->peak = roles & ROLE_PEAK ? moment : account->peak;
    account->end = roles & ROLE_END ? moment : account->end;
    if (roles & accountant->focus_role && accountant->filter &&
        !accountant->filter(accountant->filter_state, &accountant->state))
        return no_memory(accountant);
    if ((roles || accountant->blames_all) &&
        !blame_sites(&accountant->state, account->is_glibc, &moment->sites))
        return no_memory(accountant);
    if (!(roles & accountant->focus_role))
        return true;
    account->focus = moment;
    return relief_keep(&accountant->kept, &accountant->state) || no_memory(accountant);
}

/* Takes the steps that are due, and returns the op of the next. */
static uint64_t take_steps(struct accountant *accountant)
{
    while (accountant->progress == FOLLOWING && accountant->steps_taken < accountant->plan.count) {
        const struct step *step = &accountant->plan.steps[accountant->steps_taken];

        if (step->op > accountant->state.op)
            return step->op;
        accountant->steps_taken++;
        if (!take_step(accountant, step))
            accountant->progress = FAILED;
    }
    return UINT64_MAX;
}

static bool take_batch(void *state, const struct ak_batch *batch)
{
    struct accountant *accountant = state;
    size_t at = 0;

    for (uint64_t due; (due = take_steps(accountant)) != UINT64_MAX && at < batch->count;)
        if (!state_advance(&accountant->state, batch, &at, due, &accountant->failure))
            accountant->progress = FAILED;
    return true;
}

static bool start(struct accountant *accountant, struct ak_error *error)
{
    const struct ak_input *input = accountant->profile->input;

    return plan_make(&accountant->plan, accountant->account, input, error) &&
           (accountant->account->absence ||
            state_open(&accountant->state, input, &accountant->profile->inherited, error));
}

struct accountant *accountant_open(struct profile *profile, bool blames_all, struct ak_error *error)
{
    struct accountant *accountant = calloc(1, sizeof *accountant);

    if (!accountant || !(accountant->account = calloc(1, sizeof *accountant->account))) {
        ak_error_set(error, "out of memory");
        free(accountant);
        return NULL;
    }
    accountant->profile = profile;
    accountant->blames_all = blames_all;
    accountant->focus_role = ROLE_PEAK;
    if (!start(accountant, error)) {
        accountant_close(accountant);
        return NULL;
    }
    profile->follow = take_batch;
    profile->follower = accountant;
    return accountant;
}

const struct step *accountant_peak(const struct accountant *accountant, const struct step *last)
{
    return plan_peak(&accountant->plan, last);
}

void accountant_set_at(struct accountant *accountant, unsigned role, uint64_t op, uint32_t time_ms)
{
    accountant->has_at = true;
    accountant->focus_role = role ? role : ROLE_AT;
    if (!role)
        plan_add_at(&accountant->plan, accountant->account, op, time_ms);
}

void accountant_filter(struct accountant *accountant, page_filter *filter, void *state)
{
    accountant->filter = filter;
    accountant->filter_state = state;
}

/* Wrappers of mmap are found as those of malloc are, but from the mappings' stacks alone, so that a
 * block's site has the same name here as in the profile. */
static bool find_traits(struct accountant *accountant, const struct cli_list *skips)
{
    const struct profile *profile = accountant->profile;
    struct account *account = accountant->account;
    const struct sites *focus = &account->focus->sites;
    struct sites mappers = {.stacks = profile->stacks,
                            .items = calloc(focus->count + 1, sizeof *mappers.items)};
    uint64_t limit = frames_limit(profile->stacks);

    for (size_t i = 0; mappers.items && i < focus->count; i++)
        if (focus->items[i].measures[CHARGE_MAPPED])
            mappers.items[mappers.count++] =
                (struct site){focus->items[i].key,
                              {[ALLOCS] = 1, [BYTES] = focus->items[i].measures[CHARGE_MAPPED]}};
    account->traits = mappers.items ? traits_find(&mappers, skips) : NULL;
    free(mappers.items);
    for (uint64_t i = 0; account->traits && i < limit; i++)
        if (profile->traits[i] & SEEN)
            account->traits[i] = profile->traits[i];
    for (size_t i = 0; i < account->moment_count; i++)
        account->moments[i].sites.traits = account->traits;
    return account->traits != NULL;
}

static void release_state(struct accountant *accountant)
{
    state_release(&accountant->state);
    kept_blocks_release(&accountant->kept);
}

const struct account *accountant_finish(struct accountant *accountant, const struct cli_list *skips,
                                        struct ak_error *error)
{
    struct account *account = accountant->account;

    if (take_steps(accountant) != UINT64_MAX) {
        ak_error_set(&accountant->failure, "its context file changed while it was being read");
        accountant->progress = FAILED;
    }
    if (accountant->progress == FOLLOWING && !account->absence) {
        bool done = (!accountant->profile->stacks || find_traits(accountant, skips)) &&
                    relief_find(account, &accountant->kept);

        account->at = accountant->has_at ? account->focus : NULL;
        accountant->progress = done || no_memory(accountant) ? FINISHED : FAILED;
        release_state(accountant);
    }
    if (accountant->progress == FAILED)
        *error = accountant->failure;
    return accountant->progress == FAILED ? NULL : account;
}

void accountant_close(struct accountant *accountant)
{
    if (!accountant)
        return;
    release_state(accountant);
    plan_release(&accountant->plan);
    account_free(accountant->account);
    free(accountant);
}
