/* The `sites` array of the JSON report. */
#ifndef ANALYZE_WRITE_JSON_SITES_H
#define ANALYZE_WRITE_JSON_SITES_H

#include "analyze/measure/analysis.h"

/* The `top` sites by each ranked measure (0 for the default), and one entry that sums the rest.
 * NULL if memory ran out. */
json_t *sites_json(const struct analysis *analysis, size_t top);

/* The list for the key "growing". */
json_t *growing_json(const struct sites *growing);

/* An entry of such a list. It takes ownership of `figures`. `site` is NULL for the entry that sums
 * `count` others. */
json_t *site_json(const struct sites *sites, const struct site *site, size_t count,
                  json_t *figures);

/* An object with a site's figures; NULL if memory ran out. */
typedef json_t *site_figures(const void *state, const struct site *site);

/* As sites_json, for sites that have other figures. */
json_t *site_list_json(const struct sites *sites, size_t top, site_figures *figures,
                       const void *state);

#endif
