/* Which ids are live, and the slot of each. A zeroed struct has no live id. */
#ifndef AK_TRACE_SLOTS_H
#define AK_TRACE_SLOTS_H

#include "base/memory.h"
#include "base/table.h"

#include <allockit/trace.h>

/* Ids mostly count up and die young. So a window of the latest ids is indexed directly, and a hash
 * table holds the rest: those that outlived the window, and those far ahead of it.
 *
 * A slot is stored as slot + 1, and 0 means none. */
struct ak_slots {
    struct ak_array window; /* of uint32_t, by id mod window_size */
    uint64_t window_size;   /* a power of two that grows with the live ids */
    uint64_t window_end;    /* it covers the window_size ids below this one */
    struct ak_table others;
    struct ak_array spare; /* of uint32_t: a stack of the slots not in use */
    uint32_t spare_count;
    uint32_t made;        /* slots, in use or spare */
    uint64_t allocations; /* blocks that were given a slot */
    uint64_t highest_id;  /* of those blocks */
    bool ids_may_repeat;  /* some block's id was not above all before it */
};

enum ak_slots_result {
    AK_SLOTS_DONE,
    AK_SLOTS_DEAD_FREE,  /* `f` of an id that is not live */
    AK_SLOTS_LIVE_ALLOC, /* `a` of an id that is */
    AK_SLOTS_FULL,       /* out of memory; the op has no slot */
};

/* Sets the slots of the ops from `*next` to `end`, and moves `*next` past them. Stops early after
 * an op whose result is not AK_SLOTS_DONE. */
enum ak_slots_result ak_slots_assign(struct ak_slots *slots, struct ak_op **next,
                                     struct ak_op *end);

void ak_slots_release(struct ak_slots *slots);

#endif
