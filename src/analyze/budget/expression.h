/* Parsing a budget: KEY COMPARISON [SIGN] NUMBER [UNIT]. */
#ifndef ANALYZE_BUDGET_EXPRESSION_H
#define ANALYZE_BUDGET_EXPRESSION_H

#include "base/error.h"

#include <stddef.h>

enum { LONGEST_KEY = 127 };

/* How a figure may stand to its bound. A comparison is a set of these. */
enum { BELOW = 1, EQUAL = 2, ABOVE = 4 };

/* The bound is numerator / denominator. They are kept apart so that 5% of 100 is exactly 5. */
struct expression {
    char key[LONGEST_KEY + 1]; /* NAME, then any number of .NAME and [DIGITS] */
    unsigned comparison;
    long double numerator, denominator;
    bool is_relative; /* it has a sign, and so bounds the change */
    bool is_percentage;
};

/* On bad syntax, the error names the column. */
bool expression_parse(const char *text, struct expression *expression, struct ak_error *error);

#endif
