/* A turn: the ops, and the events between them, that a worker is given at once. */
#ifndef AK_PASS_TURN_H
#define AK_PASS_TURN_H

#include "base/bits.h"
#include "pass/events.h"
#include "pass/packed.h"

/* A turn is long enough that changing turns is a small part of the worker's time in the kernel.
 * Threads that run at once all meet at the end of one, so theirs are longer still. */
enum { AK_TURN_OPS = 1 << 15, AK_CONCURRENT_TURN_OPS = 1 << 18, AK_TURN_EVENTS = 1024 };

struct ak_turn_counts {
    uint32_t ops, bytes, events;
    uint32_t has_contexts;
};

struct ak_turn {
    struct ak_turn_counts counts;
    struct ak_event events[AK_TURN_EVENTS]; /* each comes after no later op than the turn's last */
    char packed[];
};

static inline size_t ak_turn_bytes(size_t capacity)
{
    return sizeof(struct ak_turn) + ak_round_up(capacity * AK_MOST_PACKED_BYTES, sizeof(uint64_t));
}

/* Takes a turn that is not empty, and returns whether it wants another. The counts are given apart,
 * since an allocator can overwrite a turn that lies in the exchange. */
typedef bool ak_turn_consumer(void *state, struct ak_turn_counts counts);

/* Cuts a trace into turns. */
struct ak_turn_maker {
    struct ak_turn *turn; /* is filled again and again */
    size_t capacity;
    const uint64_t *last_ops; /* as for ak_pack */
    struct ak_pass_events events;
    ak_turn_consumer *consume;
    void *state;
    /* These start as zeros: */
    uint64_t ops; /* that were added */
    struct ak_turn_counts counts;
    struct ak_packing packing;
    bool is_refused; /* the consumer wants no more */
};

/* An ak_batch_consumer, though a batch may have any length. All have contexts, or none. */
bool ak_turns_add(void *maker, const struct ak_batch *batch);

/* Hands over what has been added; `is_end` adds the events after the last op first. */
void ak_turns_flush(struct ak_turn_maker *maker, bool is_end);

#endif
