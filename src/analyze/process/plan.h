/* Choosing the moments of an account, before the trace is read. */
#ifndef ANALYZE_PROCESS_PLAN_H
#define ANALYZE_PROCESS_PLAN_H

#include "analyze/process/account.h"
#include "engine/input.h"

enum role { ROLE_PEAK = 1, ROLE_END = 2, ROLE_AT = 4 };

/* The blocks that are live after `op` are laid over the pages of a snapshot. That is the snapshot's
 * own op, or one near it at which RSS was the same. */
struct step {
    uint64_t snapshot; /* its index in the recording */
    uint64_t op;
    uint32_t time_ms;
    unsigned roles;
};

struct plan {
    /* Neither the snapshots nor the ops ever fall. There is no step if there is no account. */
    struct step steps[TIMELINE_MOMENTS + 4];
    size_t count;

    struct ak_array looks; /* one for each snapshot */
    size_t look_count;
};

/* Plans the timeline, the peak and the end. Sets the account's `absence`, or else its curve and its
 * flags. Release the plan even if this fails.
 *
 * Two steps may have ROLE_PEAK: the program may have begun to free its blocks between reaching its
 * peak and being looked at. The one with more live bytes is the peak. */
bool plan_make(struct plan *plan, struct account *account, const struct ak_input *input,
               struct ak_error *error);

/* The next step with ROLE_PEAK after `last`, or the first if that is NULL. NULL if there is none.
 */
const struct step *plan_peak(const struct plan *plan, const struct step *last);

/* Adds the step for --at, as near to this moment as the recording allows. */
void plan_add_at(struct plan *plan, const struct account *account, uint64_t op, uint32_t time_ms);

/* The least RSS that counts as level with `bytes`. A process pages in some code as it exits, and
 * that must not make its last moment the peak, when all has been freed. */
uint64_t rss_level_with(uint64_t bytes);

void plan_release(struct plan *plan);

#endif
