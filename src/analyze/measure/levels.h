/* Each site's live bytes as a trace streams past: at a few chosen ops, and at their lowest in each
 * span of the run. Sites are known by their index in the profile. */
#ifndef ANALYZE_MEASURE_LEVELS_H
#define ANALYZE_MEASURE_LEVELS_H

#include "base/bits.h"
#include "base/memory.h"

/* A span ends with each SLICES-th of the ops, and with each of the time. */
enum { SLICES = 32, MOST_FLOORS = 2 * SLICES + 2, MOST_STOPS = 12 };

struct level {
    uint64_t live, floor; /* now, and the least since the span began */
};

struct site_bytes {
    uint64_t bytes;
    size_t site;
};

/* The sites that have any bytes, in order. */
struct site_list {
    struct site_bytes *items;
    size_t count;
};

struct span {
    uint64_t op;      /* how many the spans before it have */
    uint32_t time_ms; /* of its first op */
    uint64_t frees;
    struct site_list floors;
};

struct stop {
    uint64_t op;
    struct site_list live;
};

struct levels {
    struct ak_array sites; /* of struct level */
    uint64_t due_op;       /* levels_reach is due after this many ops, */
    uint64_t due_ms;       /* or before an op with this time */
    uint64_t frees;        /* in the current span */

    uint64_t first_op, ops; /* the first span begins after that many ops */
    uint32_t duration_ms;   /* 0 if times are not known */
    uint64_t span_end_op;
    struct span spans[MOST_FLOORS];
    size_t span_count;
    struct stop stops[MOST_STOPS];
    size_t stop_count;
};

/* For zeroed levels. */
void levels_start(struct levels *levels, uint64_t first_op, uint64_t ops);

/* Has the live bytes after `op` kept. Call it at most MOST_STOPS times, before the first op. */
void levels_stop_at(struct levels *levels, uint64_t op);

/* What was kept for such an op. */
const struct site_list *levels_at(const struct levels *levels, uint64_t op);

static inline bool levels_are_due(const struct levels *levels, uint64_t op, uint32_t time_ms)
{
    return op == levels->due_op || time_ms >= levels->due_ms;
}

/* Call it when it is due and after the last op, with the number of ops so far and the time of the
 * next. False if memory ran out. */
bool levels_reach(struct levels *levels, size_t site_count, uint64_t op, uint32_t time_ms);

/* For a realloc, this comes before levels_lower, so that the floor does not dip. */
static inline void levels_raise(struct levels *levels, size_t site, uint64_t bytes)
{
    ((struct level *)levels->sites.items)[site].live += bytes;
}

static inline void levels_lower(struct levels *levels, size_t site, uint64_t bytes)
{
    struct level *level = (struct level *)levels->sites.items + site;

    level->live -= bytes;
    level->floor = ak_min(level->floor, level->live);
}

void levels_release(struct levels *levels);

#endif
