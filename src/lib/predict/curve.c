/* Finds what lay outside the allocator between snapshots, and adds a replay's RSS to it. */
#include "predict/curve.h"

/* A snapshot counts the allocator's code among the modules, and a replay counts it too. */
static uint64_t outside_snapshot(const struct history_point *point, const struct ak_mark *own)
{
    return ak_less(point->outside, ak_less(own->now.all, own->now.anonymous));
}

/* What the program had beyond the replay, which would all be outside were the replay exact. A
 * sample may be from before its op gave memory back, unless a mapping came in between. */
static uint64_t beyond_replay(const struct history_point *point, const struct ak_mark *own)
{
    return ak_max(ak_less(point->rss, ak_max(own->highest, own->now.all)),
                  ak_less(point->mapped_rss, own->now.all));
}

/* How much too high that is, at a point that has a snapshot. */
static uint64_t excess_at(const struct history_point *point, const struct ak_mark *own)
{
    return ak_less(point->held, own->now.anonymous);
}

/* The points between two snapshots have only their RSS. What is outside stays between its values at
 * those two, unless the program has made a mapping that may have come and gone. */
static void fill_gap(struct outside *outside, const struct history *history,
                     const struct ak_mark *own, size_t from, size_t to)
{
    const struct history_point *points = history->points;
    uint64_t least = ak_min(outside->at[from], outside->at[to]),
             most = ak_max(outside->at[from], outside->at[to]);
    uint64_t error = ak_max(excess_at(&points[from], &own[from]), excess_at(&points[to], &own[to]));
    bool has_remapped = false;

    for (size_t i = from + 1; i <= to; i++)
        has_remapped |= points[i].has_remapped;
    for (size_t i = from + 1; i < to; i++) {
        uint64_t estimate = beyond_replay(&points[i], &own[i]);

        outside->at[i] = ak_min(ak_max(estimate, least),
                                has_remapped ? ak_max(most, ak_less(estimate, error)) : most);
    }
}

void curve_find_outside(struct outside *outside, const struct history *history,
                        const struct ak_mark *own)
{
    size_t last = SIZE_MAX;

    for (size_t i = 0; i < history->count; i++) {
        if (!history->points[i].has_snapshot) {
            outside->at[i] = last == SIZE_MAX ? 0 : outside->at[last];
            continue;
        }
        outside->at[i] = outside_snapshot(&history->points[i], &own[i]);
        if (history->points[i].has_remapped)
            outside->at[i] =
                ak_max(outside->at[i], ak_less(beyond_replay(&history->points[i], &own[i]),
                                               excess_at(&history->points[i], &own[i])));
        if (last != SIZE_MAX)
            fill_gap(outside, history, own, last, i);
        last = i;
    }
    outside->at_end = outside_snapshot(&history->end, &own[history->count - 1]);
}

/* The snapshot may have come before or after a malloc_trim or a thread's end. */
uint64_t curve_error_at(const struct history_point *point, const struct ak_mark *own)
{
    uint64_t highest = own->now.anonymous + ak_less(own->highest, own->now.all);

    return ak_less(point->held, highest) + ak_less(own->now.anonymous, point->held);
}

uint64_t curve_add(uint64_t *rss, const struct history *history, const struct outside *outside,
                   const struct ak_mark *marks, uint64_t discount)
{
    for (size_t i = 0; i < history->count; i++) {
        uint64_t all_along = ak_min(outside->at[i - !!i], outside->at[i]);

        rss[i] = ak_less(ak_max(outside->at[i] + marks[i].now.all, all_along + marks[i].highest),
                         discount);
    }
    return ak_less(outside->at_end + marks[history->count - 1].now.all, discount);
}
