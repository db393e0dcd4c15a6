/* The summary's lists for --at, --from and --to, and of the lines that keep growing. */
#ifndef ANALYZE_WRITE_TEXT_MOMENTS_H
#define ANALYZE_WRITE_TEXT_MOMENTS_H

#include "analyze/measure/profile.h"

#include <stdio.h>

/* Prints what the flags asked for, if anything, with up to `top` of `lines`, which it sorts. */
void moments_print(FILE *out, const struct instant marks[MARKS], struct sites *lines, size_t top);

/* Prints nothing if no line grows. */
void growing_print(FILE *out, const struct sites *growing, const struct sites *replacing,
                   size_t top);

#endif
