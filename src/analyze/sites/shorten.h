/* Names that fit a line of text. */
#ifndef ANALYZE_SITES_SHORTEN_H
#define ANALYZE_SITES_SHORTEN_H

#include "analyze/sites/names.h"

/* As chain_name and site_name, but no longer than `columns` unless that would leave too little. */
struct name chain_name_within(const struct chain *chain, size_t columns);
struct name site_name_within(const struct sites *sites, const struct site *site, size_t columns);

#endif
