/* One op's call on a heap, between calls to the observers. It is inline, so that a caller who knows
 * its only observer pays nothing for calling it. */
#ifndef AK_ENGINE_STEP_H
#define AK_ENGINE_STEP_H

#include "engine/engine.h"

#include <string.h>

enum { AK_STEPS_AHEAD = 16 };

/* Fewer blocks than this stay in the cache. */
enum { AK_MANY_BLOCKS = 8192 };

/* Says why the heap refused the op, whose block was at `old`. Returns false. */
bool ak_step_explain_failure(const struct ak_op *op, void *old, struct ak_error *error);

static AK_ALWAYS_INLINE void *ak_step_allocate(struct ak_heap *heap, struct ak_step *step)
{
    const struct ak_design *design = heap->design;
    size_t size = step->op->size;

    if (!design->alloc_zeroed)
        return size ? design->alloc(heap, size) : NULL;
    if (step->context && ak_is_power_of_two(step->context->alignment) && !heap->cannot_align) {
        step->alignment = step->context->alignment;
        return design->alloc_aligned(heap, step->alignment, size);
    }
    if (step->context && step->context->call == AK_CALL_CALLOC)
        return design->alloc_zeroed(heap, size);
    return design->alloc(heap, size);
}

static AK_ALWAYS_INLINE void *ak_step_resize(struct ak_heap *heap, struct ak_live old, size_t size)
{
    void *moved;

    if (!ak_unlikely(heap->cannot_resize))
        return heap->design->resize(heap, old.address, size);
    moved = heap->design->alloc(heap, size);
    if (moved) {
        memmove(moved, old.address, ak_min(old.size, size));
        heap->design->release(heap, old.address);
    }
    return moved;
}

/* Makes the call, and sets step->now. */
static AK_ALWAYS_INLINE bool ak_step_perform(struct ak_heap *heap, struct ak_step *step)
{
    const struct ak_op *op = step->op;
    char *old = step->old.address;

    step->now = (struct ak_live){NULL, op->size};
    if (!op->size && op->kind != AK_OP_ALLOC)
        return !old || heap->design->release(heap, old);
    if (ak_unlikely(op->size > AK_MAX_REQUEST))
        return false;
    step->now.address =
        old ? ak_step_resize(heap, step->old, op->size) : ak_step_allocate(heap, step);
    return step->now.address || !op->size;
}

/* A free of nothing uses the empty entry after the last slot. */
static inline struct ak_live *ak_step_block(const struct ak_engine *engine, const struct ak_op *op)
{
    return &engine->blocks[op->slot < engine->slots ? op->slot : engine->slots];
}

/* The engine's own table is always fetched ahead. The allocator's blocks are not when it is being
 * timed, since its cache misses are its own. */
static AK_ALWAYS_INLINE void ak_step_look_ahead(const struct ak_engine *engine,
                                                const struct ak_op *op, bool observed)
{
    __builtin_prefetch(ak_step_block(engine, op + AK_STEPS_AHEAD));
    if (observed && !engine->is_timed && engine->slots >= AK_MANY_BLOCKS) {
        const struct ak_live *soon = ak_step_block(engine, op + AK_STEPS_AHEAD / 2);

        if (soon->address) {
            __builtin_prefetch(soon->address - 16);
            __builtin_prefetch(soon->address + soon->size + 8);
        }
        soon = ak_step_block(engine, op + AK_STEPS_AHEAD / 4);
        if (engine->heap->design->prefetch_free && soon->address)
            engine->heap->design->prefetch_free(soon->address);
    }
}

/* `before` and `after` get the first observer, and stand for the functions of them all. */
static AK_ALWAYS_INLINE bool ak_step_run(struct ak_engine *engine, uint64_t number,
                                         const struct ak_op *op,
                                         const struct ak_op_context *context,
                                         ak_observation *before, ak_observation *after,
                                         struct ak_error *error)
{
    /* Copied by field: one wide load of two fresh stores would stall. */
    struct ak_live *block = ak_step_block(engine, op);
    struct ak_step step = {
        .number = number, .op = op, .context = context, .old = {block->address, block->size}};

    *engine->progress = number;
    if (before(engine->observers, &step, error) &&
        (ak_likely(ak_step_perform(engine->heap, &step)) ||
         ak_step_explain_failure(op, step.old.address, error))) {
        *block = (struct ak_live){step.now.address, step.now.size};
        if (after(engine->observers, &step, error))
            return true;
    }
    error->op = number;
    error->line = op->line;
    return false;
}

#endif
