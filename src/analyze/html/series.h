/* What groups of an account's sites, such as lines, were charged from moment to moment. */
#ifndef ANALYZE_HTML_SERIES_H
#define ANALYZE_HTML_SERIES_H

#include "analyze/process/account.h"
#include "base/memory.h"
#include "base/table.h"

#include <jansson.h>

/* Every site that is charged at any moment. */
struct holders {
    struct sites sites; /* each with the most that it ever had of each charge */
    struct ak_array items;
    struct ak_table numbers; /* an index in `sites` plus 1, by key */
};

/* The moments that the page has room for. */
struct shown_moments {
    const struct moment *items[TIMELINE_MOMENTS + 4];
    size_t count;
};

/* False if memory ran out. Release the holders even then. */
bool holders_find(struct holders *holders, const struct account *account);

void holders_release(struct holders *holders);

/* A list with a Series of js/types.js for each group. Holder i belongs to group_of[i]. NULL if
 * memory ran out. */
json_t *series_json(const struct holders *holders, const struct shown_moments *moments,
                    const uint32_t *group_of, size_t groups);

#endif
