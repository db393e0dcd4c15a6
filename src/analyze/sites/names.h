/* Naming a site by the line that a person would look at. */
#ifndef ANALYZE_SITES_NAMES_H
#define ANALYZE_SITES_NAMES_H

#include "analyze/sites/frames.h"
#include "analyze/sites/site.h"

/* Whether it only passes a request on, as operator new, xmalloc and the standard libraries do. */
bool frame_is_wrapper(const struct frame *frame);

/* Long enough to tell sites apart; a longer function name is cut. */
struct name {
    char text[400];
};

/* "function (file:line)", or as much of that as is known; or "module+0x1234". */
struct name frame_name(const struct frame *frame, size_t longest_function);

/* Its innermost frame that is no wrapper; zeros if it has no stack. */
struct frame site_frame(const struct sites *sites, const struct site *site);

/* The name of that frame; or "24-byte blocks". */
struct name site_name(const struct sites *sites, const struct site *site, size_t longest_function);

/* Sums the sites that have the same name, whatever called them. Each sum keeps the key of one of
 * its sites. The caller frees lines->items. False if memory ran out. */
bool sites_by_line(const struct sites *sites, struct sites *lines);

#endif
