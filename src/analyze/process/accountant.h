/* Draws up a process's account while its trace streams past:
 *
 *     accountant = accountant_open(profile, ...);
 *     accountant_set_at(accountant, ...);          for --at
 *     the profile is taken, and hands its batches on
 *     account = accountant_finish(accountant, ...);
 */
#ifndef ANALYZE_PROCESS_ACCOUNTANT_H
#define ANALYZE_PROCESS_ACCOUNTANT_H

#include "account/parts.h"
#include "analyze/measure/profile.h"
#include "analyze/process/plan.h"

struct accountant;

/* For a profile that is open and not yet taken. The peak, the end and the moment of --at get their
 * sites, and with `blames_all` all other moments too. NULL on failure. */
struct accountant *accountant_open(struct profile *profile, bool blames_all,
                                   struct ak_error *error);

/* The steps of which one will be the peak of RSS, as plan_peak gives them. */
const struct step *accountant_peak(const struct accountant *accountant, const struct step *last);

/* `role` is ROLE_PEAK or ROLE_END if the moment was named as that, and otherwise 0. */
void accountant_set_at(struct accountant *accountant, unsigned role, uint64_t op, uint32_t time_ms);

/* Sees the pages at the focus, once they have their parts and before sites are charged. It may be
 * called again for the same snapshot. False if memory ran out. */
typedef bool page_filter(void *state, struct process_state *process);

void accountant_filter(struct accountant *accountant, page_filter *filter, void *state);

/* Follows profile_find_wrappers. The accountant owns the account, and a second call returns the
 * same. NULL on failure. */
const struct account *accountant_finish(struct accountant *accountant, const struct cli_list *skips,
                                        struct ak_error *error);

/* Accepts NULL. */
void accountant_close(struct accountant *accountant);

#endif
