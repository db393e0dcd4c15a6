/* Keeps the sites' live bytes at the stops, and their floors at the end of each span. */
#include "analyze/measure/levels.h"

#include <stdlib.h>

void levels_start(struct levels *levels, uint64_t first_op, uint64_t ops)
{
    levels->first_op = levels->span_end_op = first_op;
    levels->ops = ops;
    levels->due_ms = UINT64_MAX;
}

void levels_stop_at(struct levels *levels, uint64_t op)
{
    if (!levels_at(levels, op))
        levels->stops[levels->stop_count++].op = op;
}

const struct site_list *levels_at(const struct levels *levels, uint64_t op)
{
    for (size_t i = 0; i < levels->stop_count; i++)
        if (levels->stops[i].op == op)
            return &levels->stops[i].live;
    return NULL;
}

static bool list_sites(const struct levels *levels, size_t site_count, bool wants_floors,
                       struct site_list *list)
{
    const struct level *sites = levels->sites.items;
    size_t count = 0;

    for (size_t i = 0; i < site_count; i++)
        count += (wants_floors ? sites[i].floor : sites[i].live) != 0;
    list->items = calloc(count + 1, sizeof *list->items);
    for (size_t i = 0; list->items && i < site_count; i++) {
        uint64_t bytes = wants_floors ? sites[i].floor : sites[i].live;

        if (bytes)
            list->items[list->count++] = (struct site_bytes){bytes, i};
    }
    return list->items != NULL;
}

static bool end_span(struct levels *levels, size_t site_count)
{
    struct span *span = &levels->spans[levels->span_count - 1];

    span->frees = levels->frees;
    levels->frees = 0;
    return list_sites(levels, site_count, true, &span->floors);
}

static void reset_floors(struct levels *levels, size_t site_count)
{
    struct level *sites = levels->sites.items;

    for (size_t i = 0; i < site_count; i++)
        sites[i].floor = sites[i].live;
}

/* Where the slice that holds `at` ends. */
static uint64_t slice_end(uint64_t at, uint64_t whole)
{
    uint64_t length = whole / SLICES + 1;

    return (at / length + 1) * length;
}

static void start_span(struct levels *levels, uint64_t op, uint32_t time_ms)
{
    levels->spans[levels->span_count++] =
        (struct span){.op = op - levels->first_op, .time_ms = time_ms};
    levels->span_end_op =
        levels->first_op + slice_end(op - levels->first_op, levels->ops - levels->first_op);
    if (levels->span_count == 1 || time_ms >= levels->due_ms)
        levels->due_ms =
            time_ms < levels->duration_ms ? slice_end(time_ms, levels->duration_ms) : UINT64_MAX;
}

bool levels_reach(struct levels *levels, size_t site_count, uint64_t op, uint32_t time_ms)
{
    bool done = true;

    if (op == levels->ops || op == levels->span_end_op || time_ms >= levels->due_ms) {
        done = !levels->span_count || end_span(levels, site_count);
        reset_floors(levels, site_count);
        if (op < levels->ops)
            start_span(levels, op, time_ms);
    }
    levels->due_op = levels->span_end_op;
    for (struct stop *stop = levels->stops; stop < levels->stops + levels->stop_count; stop++) {
        if (stop->op == op)
            done = done && list_sites(levels, site_count, false, &stop->live);
        else if (stop->op > op)
            levels->due_op = ak_min(levels->due_op, stop->op);
    }
    return done;
}

void levels_release(struct levels *levels)
{
    for (size_t i = 0; i < levels->span_count; i++)
        free(levels->spans[i].floors.items);
    for (size_t i = 0; i < levels->stop_count; i++)
        free(levels->stops[i].live.items);
    ak_array_release(&levels->sites);
}
