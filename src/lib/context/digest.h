/* The running digest that ties a context file to its trace. It guards against mix-ups, not against
 * forgery. The digest of no ops is 0. */
#ifndef AK_CONTEXT_DIGEST_H
#define AK_CONTEXT_DIGEST_H

#include <allockit/trace.h>

/* Only the last multiplication and addition wait for the op before. */
static inline uint64_t ak_digest_op(uint64_t digest, const struct ak_op *op)
{
    const uint64_t factor = UINT64_C(0x9E3779B97F4A7C15);
    uint64_t size = op->size & -(uint64_t)(op->kind != AK_OP_FREE);
    uint64_t mixed = op->id * factor + op->kind;

    mixed = ((mixed ^ mixed >> 32) + size) * factor;
    return digest * factor + (mixed ^ mixed >> 32);
}

static inline uint64_t ak_digest_ops(uint64_t digest, const struct ak_op *ops, size_t count)
{
    for (size_t i = 0; i < count; i++)
        digest = ak_digest_op(digest, &ops[i]);
    return digest;
}

#endif
