/* Adds bytes to the heap map's cells, merges its rows, and encodes its columns. */
#include "analyze/html/grid.h"

#include "analyze/write/json_list.h"
#include "base/bits.h"
#include "cli/json.h"

#include <math.h>
#include <stdlib.h>

enum { FINEST_SHIFT = 4 };

bool grid_start(struct grid *grid)
{
    *grid = (struct grid){.shift = FINEST_SHIFT, .rows = malloc(GRID_ROWS * sizeof *grid->rows)};
    return grid->rows != NULL;
}

static void add_row(struct grid_row *sum, const struct grid_row *row)
{
    for (size_t column = 0; column < GRID_COLUMNS; column++)
        for (enum layer layer = 0; layer < LAYERS; layer++)
            sum->bytes[column][layer] += row->bytes[column][layer];
}

static bool coarsen(struct grid *grid)
{
    size_t count = 0;

    ak_table_release(&grid->indexes);
    grid->indexes = (struct ak_table){0};
    grid->shift++;
    for (size_t i = 0; i < grid->count; i++) {
        struct ak_table_entry *entry = ak_table_claim(&grid->indexes, grid->rows[i].granule /= 2);

        if (!entry)
            return false;
        if (entry->value) {
            add_row(&grid->rows[entry->value - 1], &grid->rows[i]);
        } else {
            grid->rows[count] = grid->rows[i];
            entry->value = ++count;
        }
    }
    grid->count = count;
    return true;
}

static struct grid_row *row_at(struct grid *grid, uint64_t address)
{
    uint64_t index;

    while (!(index = ak_table_get(&grid->indexes, address >> grid->shift))) {
        if (grid->count < GRID_ROWS) {
            grid->rows[grid->count++] = (struct grid_row){.granule = address >> grid->shift};
            if (!ak_table_put(&grid->indexes, address >> grid->shift, grid->count))
                return NULL;
        } else if (!coarsen(grid)) {
            return NULL;
        }
    }
    return &grid->rows[index - 1];
}

bool grid_add(struct grid *grid, size_t column, enum layer layer, uint64_t start, uint64_t size)
{
    while (size) {
        struct grid_row *row = row_at(grid, start);
        uint64_t granule = UINT64_C(1) << grid->shift;
        uint64_t part = ak_min(size, granule - (start & (granule - 1)));

        if (!row)
            return false;
        row->bytes[column][layer] += part;
        start += part;
        size -= part;
    }
    return true;
}

static int by_granule(const void *left, const void *right)
{
    const struct grid_row *a = left, *b = right;

    return (a->granule > b->granule) - (a->granule < b->granule);
}

bool grid_finish(struct grid *grid, size_t rows)
{
    while (grid->count > rows)
        if (!coarsen(grid))
            return false;
    qsort(grid->rows, grid->count, sizeof *grid->rows, by_granule);
    for (size_t i = 0; i < grid->count; i++)
        if (!ak_table_put(&grid->indexes, grid->rows[i].granule, i + 1))
            return false;
    return true;
}

json_t *grid_addresses_json(const struct grid *grid)
{
    json_t *list = json_array();

    for (size_t i = 0; i < grid->count; i++)
        list = json_append(list, cli_json_count(grid->rows[i].granule << grid->shift));
    return list;
}

json_t *grid_column_json(const struct grid *grid, size_t column)
{
    static const char digits[] = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/";
    char text[GRID_ROWS * LAYERS + 1] = "", *end = text;

    for (size_t i = 0; i < grid->count; i++) {
        for (enum layer layer = 0; layer < LAYERS; layer++) {
            uint64_t bytes = grid->rows[i].bytes[column][layer];
            double share = fmin(1, ldexp((double)bytes, -(int)grid->shift));

            *end++ = digits[ak_max((uint64_t)lround(63 * sqrt(share)), bytes > 0)];
        }
    }
    return json_string(text);
}

void grid_release(struct grid *grid)
{
    free(grid->rows);
    ak_table_release(&grid->indexes);
}
