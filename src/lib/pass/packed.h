/* Ops and their contexts as a worker gets them: 12 bytes for most, with only what a replay needs.
 * That is all but the recorded address, and the stack of a block that is always touched whole. */
#ifndef AK_PASS_PACKED_H
#define AK_PASS_PACKED_H

#include "engine/input.h"

enum { AK_FEWEST_PACKED_BYTES = 12, AK_MOST_PACKED_BYTES = 60 }; /* of one op */

/* What the next op is told apart from. Both sides start a run of ops with a zeroed one. */
struct ak_packing {
    uint64_t line;
    uint32_t time_ms, thread;
};

/* Returns the end of what it wrote. `first` is the number of the batch's first op, and `last_ops`
 * is NULL or as in struct ak_input. */
char *ak_pack(struct ak_packing *packing, char *to, const struct ak_batch *batch, uint64_t first,
              const uint64_t *last_ops);

/* Each has room for the ops that are asked for. */
struct ak_unpacked {
    struct ak_op *ops;
    struct ak_op_context *contexts;
    bool *endings; /* whether the op is the last of its thread */
};

/* Returns the end of what it read: whatever the bytes are, no more than the most for each op. They
 * start at a multiple of 4. */
const char *ak_unpack(struct ak_packing *packing, const char *from, size_t count,
                      struct ak_unpacked to);

#endif
