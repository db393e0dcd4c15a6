/* A snapshot's resident pages, each with a record, and a way to walk those in a range. */
#ifndef AK_ACCOUNT_RESIDENCY_H
#define AK_ACCOUNT_RESIDENCY_H

#include "base/error.h"
#include "base/memory.h"
#include "context/process.h"

struct page_record {
    uint16_t payload; /* live bytes */
    uint8_t rest;     /* the enum part of its other bytes */
};

/* The pages from `first` up to `end`, whose records start at `index`. */
struct page_run {
    uint64_t first, end, index;
};

/* A zeroed struct has no pages. */
struct residency {
    struct ak_array runs, records;
    size_t run_count, page_count;
};

/* Replaces the pages with those of the snapshot, with zeroed records. */
bool residency_load(struct residency *residency, const struct ak_snapshot *snapshot,
                    struct ak_error *error);

void residency_release(struct residency *residency);

/* for (struct page_walk walk = residency_walk(...); page_walk_next(&walk);) */
struct page_walk {
    uint64_t page;
    size_t index; /* of its record */
    struct page_record *record;

    uint64_t next, end;
    const struct page_run *run, *runs_end;
    struct page_record *records;
};

/* The resident pages from `first` up to `end`, in order. */
struct page_walk residency_walk(const struct residency *residency, uint64_t first, uint64_t end);

/* Turns a zeroed walk, or one of the same pages, to another range: at once if that is near. */
static inline void page_walk_move(struct page_walk *walk, const struct residency *residency,
                                  uint64_t first, uint64_t end)
{
    if (walk->run == walk->runs_end || first < walk->run->first || first >= walk->run->end)
        *walk = residency_walk(residency, first, end);
    walk->next = first;
    walk->end = end;
}

static inline bool page_walk_next(struct page_walk *walk)
{
    if (walk->run < walk->runs_end && walk->next == walk->run->end)
        walk->run++;
    if (walk->run == walk->runs_end)
        return false;
    walk->page = walk->next > walk->run->first ? walk->next : walk->run->first;
    walk->next = walk->page + 1;
    walk->index = walk->run->index + (walk->page - walk->run->first);
    walk->record = &walk->records[walk->index];
    return walk->page < walk->end;
}

#endif
