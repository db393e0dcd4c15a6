/* Packs ops for a worker, and unpacks them there. */
#include "pass/packed.h"

#include "pass/touches.h"

#include <string.h>

/* By itself, an op on the next line and at the same time, with no alignment and no stack. */
struct brief {
    uint32_t slot;
    int32_t id;
    uint32_t fields;
};

/* The fields, from the lowest bit up. The thread is given as the bits that differ from those of the
 * packing's. Bit-fields would take twice as long to unpack. */
enum { KIND_BITS = 2, SIZE_BITS = 13, CALL_BITS = 5, THREAD_BITS = 10 };
enum { HAS_REST = 1 << KIND_BITS, IS_LAST = HAS_REST << 1 };
enum { SIZE_AT = KIND_BITS + 2, CALL_AT = SIZE_AT + SIZE_BITS, THREAD_AT = CALL_AT + CALL_BITS };

static const uint32_t kinds[1 << KIND_BITS] = {AK_OP_ALLOC, AK_OP_FREE, AK_OP_REALLOC, AK_OP_FREE};

/* It follows a brief that has HAS_REST. */
struct rest {
    uint64_t id, size, line, alignment;
    uint32_t time_ms, thread, stack, call;
};

_Static_assert(sizeof(struct brief) == AK_FEWEST_PACKED_BYTES, "at any width");
_Static_assert(sizeof(struct brief) + sizeof(struct rest) == AK_MOST_PACKED_BYTES, "at any width");
_Static_assert(THREAD_AT + THREAD_BITS == 32, "the thread ends the fields");
_Static_assert(1 << SIZE_BITS <= AK_PARTLY_TOUCHED_FROM, "a block that needs its stack has it");

static uint32_t low_bits(uint64_t value, unsigned count)
{
    return (uint32_t)value & ((1U << count) - 1);
}

static bool needs_rest(const struct ak_packing *packing, const struct ak_op *op,
                       const struct ak_op_context *context)
{
    return ((op->id ^ (uint64_t)(int32_t)op->id) | op->size >> SIZE_BITS |
            (op->line ^ (packing->line + 1)) | context->alignment |
            (context->time_ms ^ packing->time_ms) | context->call >> CALL_BITS |
            (context->thread ^ packing->thread) >> THREAD_BITS) != 0;
}

char *ak_pack(struct ak_packing *packing, char *to, const struct ak_batch *batch, uint64_t first,
              const uint64_t *last_ops)
{
    static const struct ak_op_context none;
    const struct ak_batch own = *batch;
    struct ak_packing now = *packing;

    for (size_t i = 0; i < own.count; i++) {
        const struct ak_op *op = &own.ops[i];
        const struct ak_op_context *context = own.contexts ? &own.contexts[i] : &none;
        bool has_rest = needs_rest(&now, op, context);
        bool is_last = last_ops && last_ops[context->thread] == first + i;
        struct brief brief = {op->slot, (int32_t)op->id,
                              (op->kind == AK_OP_FREE) + 2U * (op->kind == AK_OP_REALLOC)};

        brief.fields |= (has_rest ? HAS_REST : 0) | (is_last ? IS_LAST : 0) |
                        low_bits(op->size, SIZE_BITS) << SIZE_AT |
                        low_bits(context->call, CALL_BITS) << CALL_AT |
                        (context->thread ^ now.thread) << THREAD_AT;
        to = mempcpy(to, &brief, sizeof brief);
        now.line = op->line;
        if (ak_unlikely(has_rest)) {
            struct rest rest = {
                op->id,           op->size,        op->line,       context->alignment,
                context->time_ms, context->thread, context->stack, context->call};

            to = mempcpy(to, &rest, sizeof rest);
            now = (struct ak_packing){rest.line, rest.time_ms, rest.thread};
        }
    }
    *packing = now;
    return to;
}

const char *ak_unpack(struct ak_packing *packing, const char *from, size_t count,
                      struct ak_unpacked to)
{
    struct ak_packing now = *packing;

    for (size_t i = 0; i < count; i++) {
        const struct brief brief = *(const struct brief *)(const void *)from;
        uint32_t kind = kinds[low_bits(brief.fields, KIND_BITS)];
        struct rest rest;

        from += sizeof brief;
        to.endings[i] = brief.fields & IS_LAST;
        if (ak_likely(!(brief.fields & HAS_REST))) {
            to.ops[i] =
                (struct ak_op){(uint64_t)brief.id, low_bits(brief.fields >> SIZE_AT, SIZE_BITS),
                               ++now.line, brief.slot, kind};
            to.contexts[i] =
                (struct ak_op_context){.time_ms = now.time_ms,
                                       .thread = now.thread ^ brief.fields >> THREAD_AT,
                                       .call = low_bits(brief.fields >> CALL_AT, CALL_BITS)};
            continue;
        }
        memcpy(&rest, from, sizeof rest);
        from += sizeof rest;
        now = (struct ak_packing){rest.line, rest.time_ms, rest.thread};
        to.ops[i] = (struct ak_op){rest.id, rest.size, rest.line, brief.slot, kind};
        to.contexts[i] = (struct ak_op_context){0,           rest.alignment, rest.time_ms,
                                                rest.thread, rest.stack,     rest.call};
    }
    *packing = now;
    return from;
}
