/* Takes the heap map's snapshots during a run, and writes them as JSON. */
#include "analyze/html/map.h"

#include "analyze/write/json_list.h"

#include <inttypes.h>

/* A snapshot visits every live block, so a large heap gets fewer of them. */
enum { MOST_SPANS = GRID_COLUMNS - 2, FEWEST_SPANS = 24, BLOCK_VISITS = 30 * 1000 * 1000 };
enum { FEWEST_ROWS = 32 };

struct snapshot {
    struct grid *grid;
    size_t column;
    struct ak_table pages; /* those that are counted already */
    bool is_out_of_memory;
};

static void add(struct snapshot *snapshot, enum layer layer, uint64_t start, uint64_t size)
{
    if (size && !snapshot->is_out_of_memory)
        snapshot->is_out_of_memory =
            !grid_add(snapshot->grid, snapshot->column, layer, start, size);
}

static bool add_walked(const struct ak_block *block, void *snapshot)
{
    add(snapshot, HELD, (uintptr_t)block->start, block->size);
    if (block->state == AK_BLOCK_FREE)
        add(snapshot, FREE, (uintptr_t)block->start, block->size);
    return true;
}

static void hold_page(struct snapshot *snapshot, uint64_t page)
{
    if (ak_table_get(&snapshot->pages, page))
        return;
    snapshot->is_out_of_memory |= !ak_table_put(&snapshot->pages, page, 1);
    add(snapshot, HELD, page * AK_PAGE, AK_PAGE);
}

/* Only a payload's first and last pages can be shared. */
static void hold_pages(struct snapshot *snapshot, uint64_t address, uint64_t size)
{
    uint64_t first = address / AK_PAGE, last = (address + size - 1) / AK_PAGE;

    hold_page(snapshot, first);
    if (last > first) {
        add(snapshot, HELD, (first + 1) * AK_PAGE, (last - first - 1) * AK_PAGE);
        hold_page(snapshot, last);
    }
}

/* False if the heap is broken. */
static bool take_snapshot(struct map *map, const struct ak_step *step, struct ak_error *error)
{
    const struct tracker *tracker = map->observer.tracker;
    const struct ak_engine *engine = tracker->engine;
    struct snapshot snapshot = {.grid = &map->grid, .column = map->count};
    bool can_walk = engine->heap->design->walk != NULL;
    json_t *blocks;

    if (can_walk && !ak_heap_walk(engine->heap, add_walked, &snapshot, error))
        return false;
    for (uint32_t slot = 0; slot < engine->slots; slot++) {
        const struct tracked *block = &tracker->blocks[slot];
        uint64_t address = (uintptr_t)engine->blocks[slot].address;
        uint64_t size = engine->blocks[slot].size, end = address + size;

        add(&snapshot, PAYLOAD, address, size);
        add(&snapshot, PADDING, end, block->padding);
        add(&snapshot, SPLINTER, end + block->padding, block->splinter);
        if (size && !can_walk)
            hold_pages(&snapshot, address, size);
    }
    ak_table_release(&snapshot.pages);
    blocks = engine->slots <= LISTED_SLOTS ? blocks_json(tracker, map->ids) : json_null();
    map->moments[map->count++] =
        (struct map_moment){step->number, *step->op, tracker_ledger(tracker), blocks};
    map->is_out_of_memory = snapshot.is_out_of_memory || !blocks;
    return true;
}

static bool after(struct ak_observer *observer, const struct ak_step *step, struct ak_error *error)
{
    struct map *map = (struct map *)observer;

    if (step->op->slot < LISTED_SLOTS)
        map->ids[step->op->slot] = step->op->id;
    if (step->number == map->next)
        map->next += map->span;
    else if (step->number != map->survey->peak_op && step->number != map->survey->ops)
        return true;
    return map->is_out_of_memory || take_snapshot(map, step, error);
}

bool map_start(struct map *map, const struct ak_survey *survey)
{
    uint64_t spans = ak_min(MOST_SPANS, ak_max(FEWEST_SPANS, BLOCK_VISITS / (survey->slots + 1UL)));
    uint64_t span = (survey->ops + spans - 1) / spans;

    *map = (struct map){.observer.base.after = after, .survey = survey, .span = span, .next = span};
    return grid_start(&map->grid);
}

json_t *ledger_row_json(uint64_t op, const struct ledger *ledger)
{
    const uint64_t figures[] = {
        op,           ledger->payload, ledger->padding, ledger->splinters, ledger->metadata,
        ledger->heap, ledger->pages};
    json_t *row = json_array();

    for (size_t i = 0; i < sizeof figures / sizeof *figures; i++)
        row = json_append(row, cli_json_count(figures[i]));
    return row;
}

static json_t *call_json(const struct ak_op *op)
{
    if (op->kind == AK_OP_FREE)
        return json_sprintf("f %" PRIu64, op->id);
    return json_sprintf("%c %" PRIu64 " %" PRIu64, op->kind == AK_OP_ALLOC ? 'a' : 'r', op->id,
                        op->size);
}

json_t *map_json(struct map *map, unsigned thinning)
{
    size_t stride = (size_t)1 << thinning / 2;
    json_t *list;

    if (map->is_out_of_memory ||
        !grid_finish(&map->grid, ak_max(FEWEST_ROWS, GRID_ROWS >> (thinning + 1) / 2)))
        return NULL;
    list = json_array();
    for (size_t i = 0; i < map->count; i++) {
        const struct map_moment *moment = &map->moments[i];

        if ((i + 1) % stride == 0 || i + 1 == map->count || moment->number == map->survey->peak_op)
            list = json_append(list, json_pack("{s:o, s:o, s:o, s:O}", "ledger",
                                               ledger_row_json(moment->number, &moment->ledger),
                                               "call", call_json(&moment->op), "cells",
                                               grid_column_json(&map->grid, i), "blocks",
                                               stride == 1 ? moment->blocks : json_null()));
    }
    return json_pack("{s:o, s:o, s:o}", "granule", cli_json_count(UINT64_C(1) << map->grid.shift),
                     "addresses", grid_addresses_json(&map->grid), "moments", list);
}

void map_release(struct map *map)
{
    for (size_t i = 0; i < map->count; i++)
        json_decref(map->moments[i].blocks);
    grid_release(&map->grid);
}
