/* Ties the moments of --at, --from and --to to an open trace's profile and account. */
#ifndef ANALYZE_MOMENTS_H
#define ANALYZE_MOMENTS_H

#include "analyze/process/accountant.h"

/* Before the profile is taken: places a moment, and has the profile stop there; and the accountant
 * too if it `is_focus`. The peak of an account leaves `instant` as it is. */
bool moment_plan(const struct when *when, bool is_focus, struct profile *profile,
                 struct accountant *accountant, struct instant *instant, struct ak_error *error);

/* Likewise for all that the flags name. */
bool moments_plan(const struct when whens[MARKS], struct profile *profile,
                  struct accountant *accountant, struct ak_error *error);

/* Once the account is finished: charges the profile's sites with their live bytes. */
void moments_settle(const struct when whens[MARKS], struct profile *profile,
                    const struct account *account);

#endif
