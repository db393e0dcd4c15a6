/* Spreads ops over the columns of a block. An encoder starts a file zeroed. */
#ifndef AK_CONTEXT_ENCODE_H
#define AK_CONTEXT_ENCODE_H

#include "context/block_writer.h"
#include "context/context.h"

#include <allockit/trace.h>

struct ak_encoder {
    struct ak_pending_block pending;
    /* What the next op is delta-encoded against. Each block starts these at 0, so that it stands
     * alone. */
    struct {
        uint32_t thread;
        uint32_t time_ms;
        uint32_t run; /* ops at that time, not yet in the column of times */
        uint32_t top_stack;
        uint64_t addresses[AK_LANES];
    } last;
};

/* False if memory ran out. */
bool ak_encode(struct ak_encoder *encoder, const struct ak_op *ops,
               const struct ak_op_context *contexts, size_t count);

/* Completes the pending block, which must be written before more ops are encoded. */
void ak_encoder_seal(struct ak_encoder *encoder);

#endif
