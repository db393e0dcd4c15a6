/* The heap map's cells: bytes of each kind, by address (rows) and by snapshot (columns).
 *
 * A row is a granule, an aligned range of addresses, that was part of the heap in any snapshot, so
 * unused address space costs nothing. The granule size doubles when rows run out. */
#ifndef ANALYZE_HTML_GRID_H
#define ANALYZE_HTML_GRID_H

#include "base/table.h"

#include <jansson.h>

enum { GRID_ROWS = 1024, GRID_COLUMNS = 200 };

/* HELD counts all of the heap's bytes, those of the other layers too. */
enum layer { PAYLOAD, PADDING, SPLINTER, FREE, HELD, LAYERS };

struct grid_row {
    uint64_t granule;
    uint64_t bytes[GRID_COLUMNS][LAYERS];
};

struct grid {
    unsigned shift; /* a granule has 2^shift bytes */
    struct grid_row *rows;
    size_t count;
    struct ak_table indexes; /* by granule: its row, plus 1 */
};

/* The functions that return bool give false if memory ran out. Release the grid even then. */
bool grid_start(struct grid *grid);
bool grid_add(struct grid *grid, size_t column, enum layer layer, uint64_t start, uint64_t size);

/* Merges rows until there are at most `rows`, which is 2 or more, and sorts them by address. */
bool grid_finish(struct grid *grid, size_t rows);

json_t *grid_addresses_json(const struct grid *grid);

/* A base-64 digit for each layer of each row: 63 times the square root of its share of the granule,
 * which keeps a few bytes apart from none. */
json_t *grid_column_json(const struct grid *grid, size_t column);

void grid_release(struct grid *grid);

#endif
