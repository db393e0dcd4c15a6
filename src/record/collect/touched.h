/* Finds how much of each large block is resident. Where blocks go too fast for that to be cheap,
 * the program is told to stop for only a random part of those in each size class. */
#ifndef RECORD_COLLECT_TOUCHED_H
#define RECORD_COLLECT_TOUCHED_H

#include "record/collect/blocks.h"
#include "record/collect/moments.h"

enum { MAX_AWAITED = 64 };

/* Marks a large block's entry in the decoder's table of live blocks. */
#define IS_LARGE (UINT64_C(1) << 63)

/* To start, zero the struct and set `blocks`. */
struct touched {
    const struct blocks *blocks; /* the decoder's, by address */
    struct ak_table sizes;       /* by address, of the large ones and some that have gone */
    size_t swept_count;          /* of `sizes`, when it last had no others */
    struct awaited {
        struct range block; /* empty if it is not known as a large one */
        unsigned class;
    } awaited[MAX_AWAITED]; /* whose threads wait for a look */
    size_t awaited_count;

    struct sampling {
        uint64_t spent_ns; /* less what has been earned since */
        uint8_t shift;     /* one block in 2^shift is looked at */
    } classes[SIZE_CLASSES];
    uint64_t paid_ns; /* the age of the image at the last payment */
};

/* For a block that is marked in `blocks`. */
void touched_add_block(struct touched *touched, uint64_t address, uint64_t size);

/* Notes that a thread waits to free or resize a block. `class` is by the program's idea of its
 * size. */
void touched_await(struct touched *touched, uint64_t address, unsigned class);

/* Adds an event like `now` to `moments` for each awaited block. `resident` is from a snapshot that
 * was just taken, or NULL. */
void touched_look(struct touched *touched, struct footprint *footprint,
                  const struct ranges *resident, struct moment now, struct moments *moments);

/* Likewise for every live large block. */
void touched_look_at_all(const struct touched *touched, const struct ranges *resident,
                         struct moment now, struct moments *moments);

/* Lets the time that has passed pay for earlier looks, and tells the program how often to stop. */
void touched_pace(struct touched *touched, struct ring *ring, uint64_t age_ns);

void touched_release(struct touched *touched);

#endif
