/* Ties the moments of --at, --from and --to to an open trace's profile and account. */
#ifndef ANALYZE_MOMENTS_H
#define ANALYZE_MOMENTS_H

#include "analyze/process/accountant.h"

/* Before the profile is taken: places the moments, and has the profile and the accountant stop
 * there. */
bool moments_plan(const struct when whens[MARKS], struct profile *profile,
                  struct accountant *accountant, struct ak_error *error);

/* Once the account is finished: charges the profile's sites with their live bytes. */
void moments_settle(const struct when whens[MARKS], struct profile *profile,
                    const struct account *account);

#endif
