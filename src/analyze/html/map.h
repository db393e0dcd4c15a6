/* The heap map: an observer that takes a bounded number of snapshots of the heap.
 *
 * The snapshots are evenly spaced, with the peak and the last op among them. A short trace gets one
 * for every op. */
#ifndef ANALYZE_HTML_MAP_H
#define ANALYZE_HTML_MAP_H

#include "analyze/html/blocks.h"
#include "analyze/html/grid.h"
#include "analyze/measure/analysis.h"

struct map_moment {
    uint64_t number;
    struct ak_op op;
    struct ledger ledger;
    json_t *blocks;
};

struct map {
    struct tracker_observer observer;
    const struct ak_survey *survey;
    uint64_t span, next; /* the ops between two snapshots, and the op of the next */
    struct map_moment moments[GRID_COLUMNS];
    size_t count;
    struct grid grid;
    uint64_t ids[LISTED_SLOTS];
    bool is_out_of_memory; /* allocstat's own, so the allocator has not failed */
};

/* False if memory ran out. Release the map even then. */
bool map_start(struct map *map, const struct ak_survey *survey);

/* Each step of `thinning` halves the detail, and that cannot be undone. NULL if memory ran out. */
json_t *map_json(struct map *map, unsigned thinning);

/* A row of the type Ledger in js/types.js. */
json_t *ledger_row_json(uint64_t op, const struct ledger *ledger);

void map_release(struct map *map);

#endif
