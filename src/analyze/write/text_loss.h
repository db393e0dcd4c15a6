/* The text summary's paragraph on where a solution's utilization went. */
#ifndef ANALYZE_WRITE_TEXT_LOSS_H
#define ANALYZE_WRITE_TEXT_LOSS_H

#include "analyze/loss/loss.h"

#include <stdio.h>

/* Prints nothing for an allocator that is no solution. `gap` comes first. */
void loss_print(FILE *out, const struct loss *loss, const char *gap);

#endif
