/* What the parts of the text summary share. */
#ifndef ANALYZE_WRITE_SCREEN_H
#define ANALYZE_WRITE_SCREEN_H

#include "analyze/sites/site.h"
#include "base/units.h"

#include <stdio.h>

enum { SCREEN_LINES = 24 };

struct ak_text screen_percent(uint64_t part, uint64_t whole);

/* "+1.50 MiB", "-512 B" */
struct ak_text screen_change(uint64_t from, uint64_t to);

/* "40 ms", "0.9 s", "12.5 min" */
struct ak_text screen_time(uint64_t time_ms);

/* 80, or more on a wider terminal. */
size_t screen_width(void);

/* Ends a line that has `used` columns with the site's name, shortened to fit. */
void screen_end_with_name(FILE *out, int used, const struct sites *sites, const struct site *site);

#endif
