/* Places the moments that the flags name. Where there is an account, `peak` is that of RSS, and
 * which of two ops has it is known only once the trace has been read. */
#include "analyze/moments.h"

bool moment_plan(const struct when *when, bool is_focus, struct profile *profile,
                 struct accountant *accountant, struct instant *instant, struct ak_error *error)
{
    const struct step *peak = when->kind == WHEN_PEAK ? accountant_peak(accountant, NULL) : NULL;
    bool is_end = when->kind == WHEN_END || (when->kind == WHEN_SHARE && when->share == 1);

    if (!peak && !when_place(when, profile->input, instant, error))
        return false;
    if (is_focus)
        accountant_set_at(accountant,
                          peak     ? ROLE_PEAK
                          : is_end ? ROLE_END
                                   : 0,
                          instant->op, instant->time_ms);
    if (!peak)
        levels_stop_at(&profile->levels, instant->op);
    for (; peak; peak = accountant_peak(accountant, peak))
        levels_stop_at(&profile->levels, peak->op);
    return true;
}

bool moments_plan(const struct when whens[MARKS], struct profile *profile,
                  struct accountant *accountant, struct ak_error *error)
{
    struct ak_error cause;

    profile->has_at = whens[MARK_AT].kind != WHEN_NONE;
    profile->has_range = whens[MARK_FROM].kind != WHEN_NONE;
    for (enum mark mark = 0; mark < MARKS; mark++)
        if (whens[mark].kind && !moment_plan(&whens[mark], mark == MARK_AT, profile, accountant,
                                             &profile->marks[mark], &cause))
            return ak_fail(error, "--%s %.40s: %s", mark_names[mark], whens[mark].text,
                           cause.message);
    return true;
}

void moments_settle(const struct when whens[MARKS], struct profile *profile,
                    const struct account *account)
{
    for (enum mark mark = 0; mark < MARKS; mark++) {
        struct instant *instant = &profile->marks[mark];

        if (whens[mark].kind == WHEN_PEAK && !account->absence)
            *instant = (struct instant){account->peak->op, account->peak->time_ms, true, 0};
        if (whens[mark].kind)
            instant->live_bytes = profile_charge_live(profile, instant->op, mark_measure(mark));
    }
}
