/* The live blocks of a kept recording, by the decoder's ids, which are small and used again. */
#ifndef RECORD_COLLECT_KEEP_LIVE_H
#define RECORD_COLLECT_KEEP_LIVE_H

#include "record/collect/keep/catalog.h"

/* As it was last allocated or resized. */
struct live_block {
    uint64_t ids[SIDES]; /* in each file */
    uint64_t size;
    uint64_t address;       /* 0 if the block is not live */
    uint32_t thread, stack; /* in the catalog */
    uint8_t call;
    uint8_t alignment; /* as the ring's events have it */
};

/* A zeroed struct has none. */
struct live {
    struct ak_array blocks;
    size_t id_count; /* the highest so far, plus 1 */
    size_t count;
};

/* Takes the decoder's ops, and leaves `ids` to each generation. False if memory ran out. */
bool live_apply(struct live *live, const struct ak_op *ops, const struct ak_op_context *contexts,
                size_t count);

/* Fills `order` with the decoder's ids, as uint32_t, oldest block first. The file on `side` has
 * them all, under ids below `id_limit`. False if memory ran out. */
bool live_sort(const struct live *live, unsigned side, uint64_t id_limit, struct ak_array *order);

void live_release(struct live *live);

#endif
