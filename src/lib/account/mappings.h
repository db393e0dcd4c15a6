/* The ranges of addresses that a recording's events have laid claim to. */
#ifndef AK_ACCOUNT_MAPPINGS_H
#define AK_ACCOUNT_MAPPINGS_H

#include "base/memory.h"
#include "context/process.h"

enum owner {
    OWNER_PROGRAM,
    OWNER_ALLOCATOR,
    OWNER_THREAD,
    OWNER_ENDED_THREAD, /* the C library keeps some stacks, and unmaps the others unseen */
};

/* The pages from `first` up to `end`. */
struct mapping {
    uint64_t first, end;
    uint64_t asked_bytes;
    uint32_t stack;
    enum owner owner;
};

/* A zeroed struct has none. */
struct mappings {
    struct ak_array items; /* in order, and not overlapping */
    size_t count;
};

/* Takes any event. False if memory ran out. */
bool mappings_apply(struct mappings *mappings, const struct ak_event *event);

void mappings_release(struct mappings *mappings);

#endif
