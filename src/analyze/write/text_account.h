/* The lines with which the summary of a recorded process opens. */
#ifndef ANALYZE_WRITE_TEXT_ACCOUNT_H
#define ANALYZE_WRITE_TEXT_ACCOUNT_H

#include "analyze/process/account.h"

#include <stdio.h>

/* For an account that is not absent. Each large part gets up to `top` lines of code. False if
 * memory ran out. */
bool account_print(FILE *out, const struct account *account, const struct ak_start_info *start,
                   size_t top);

#endif
