/* Naming a site by the line that a person would look at. */
#ifndef ANALYZE_SITES_NAMES_H
#define ANALYZE_SITES_NAMES_H

#include "analyze/sites/chain.h"

/* Long enough to tell sites apart; a longer function name is cut. */
struct name {
    char text[800];
};

/* "function (file:line)", or as much of that as is known; or "module+0x1234". */
struct name frame_name(const struct frame *frame, size_t longest_function);

/* "inner < middle < outer (file:line)". The chain is not empty. */
struct name chain_name(const struct chain *chain, size_t longest_function);

/* The first frame of the site's chain; zeroed if the site has no stack. */
struct frame site_frame(const struct sites *sites, const struct site *site);

/* The name of the site's chain; or, for a size, "24-byte blocks". */
struct name site_name(const struct sites *sites, const struct site *site, size_t longest_function);

/* Sums the sites that have the same name, whatever called them. Each sum keeps the key of one of
 * its sites. The caller frees lines->items. False if memory ran out. */
bool sites_by_line(const struct sites *sites, struct sites *lines);

/* As sites_by_line, and sets line_of[i] to the index of the line of site i. */
bool sites_by_line_numbered(const struct sites *sites, struct sites *lines, uint32_t *line_of);

#endif
