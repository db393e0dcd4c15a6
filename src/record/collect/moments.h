/* Events and snapshots that wait for their turn in the context file. */
#ifndef RECORD_COLLECT_MOMENTS_H
#define RECORD_COLLECT_MOMENTS_H

#include "record/collect/footprint.h"

/* A snapshot if it has resident pages, with the op and time of `event`; otherwise that event. */
struct moment {
    struct moment *next;
    uint64_t ticket; /* the ring's head at the time */
    struct ak_event event;
    struct pages pages;
    uint32_t reasons;
};

/* A queue. A zeroed struct is an empty one. */
struct moments {
    struct moment *first, *last;
    size_t count;
};

/* A moment has only the low 32 bits of its time. This gives all of them, within 24 days of it. */
static inline uint64_t moment_full_time(const struct moment *moment, uint64_t now_ms)
{
    return now_ms - (uint64_t)(int64_t)(int32_t)((uint32_t)now_ms - moment->event.time_ms);
}

static inline bool moment_is_snapshot(const struct moment *moment)
{
    return moment->pages.resident.count;
}

/* The queue takes over the moment's pages. Where memory has run out, it drops the moment. */
void moments_push(struct moments *moments, struct moment moment);

/* For a queue that is not empty. The pages become the caller's. */
struct moment moments_pop(struct moments *moments);

void moments_release(struct moments *moments);

#endif
