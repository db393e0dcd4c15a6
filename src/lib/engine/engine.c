/* The loop that makes each op's call on a heap, between calls to the observers. */
#include "engine/engine.h"

#include "base/units.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/resource.h>

enum { LOOK_AHEAD = 16 };

static size_t table_bytes(const struct ak_engine *engine)
{
    size_t bytes = ((size_t)engine->slots + 1) * sizeof *engine->blocks;

    return bytes < AK_HUGE_PAGE / 4 ? bytes : ak_round_up(bytes, AK_HUGE_PAGE);
}

bool ak_engine_init(struct ak_engine *engine, struct ak_heap *heap, uint32_t slots,
                    struct ak_error *error)
{
    *engine = (struct ak_engine){.heap = heap, .slots = slots, .progress = &engine->own_progress};
    engine->blocks = ak_map_table(table_bytes(engine));
    if (!engine->blocks)
        return ak_fail(error, "out of memory for a table of %" PRIu32 " blocks", slots);
    memset(engine->blocks, 0, table_bytes(engine));
    return true;
}

void ak_engine_release(struct ak_engine *engine)
{
    ak_unmap(engine->blocks, table_bytes(engine));
    engine->blocks = NULL;
}

void ak_engine_restart(struct ak_engine *engine)
{
    memset(engine->blocks, 0, table_bytes(engine));
    *engine->progress = 0;
}

void ak_engine_observe(struct ak_engine *engine, struct ak_observer *observer)
{
    struct ak_observer **link = &engine->observers;

    while (*link)
        link = &(*link)->next;
    *link = observer;
    observer->engine = engine;
    observer->next = NULL;
}

bool ak_observer_out_of_memory(struct ak_observer *observer, const char *what,
                               struct ak_error *error)
{
    observer->is_out_of_memory = true;
    return ak_fail(error, "out of memory for the table of %s", what);
}

bool ak_engine_ran_out_of_memory(const struct ak_engine *engine)
{
    const struct ak_observer *observer = engine->observers;

    while (observer && !observer->is_out_of_memory)
        observer = observer->next;
    return observer != NULL;
}

static AK_ALWAYS_INLINE void *allocate(struct ak_heap *heap, struct ak_step *step)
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

static bool explain_failure(const struct ak_op *op, void *old, struct ak_error *error)
{
    struct rlimit limit;

    if (old && op->size <= AK_MAX_REQUEST && (errno == EINVAL || !op->size))
        return ak_fail(error, "the allocator refused block %" PRIu64 " at %p as not its own",
                       op->id, old);
    ak_error_set(error, "out of memory: no room for the %" PRIu64 " bytes of block %" PRIu64,
                 op->size, op->id);
    if (getrlimit(RLIMIT_AS, &limit) == 0 && limit.rlim_cur != RLIM_INFINITY)
        ak_error_append(error, "; ulimit -v allows %s for the heap and the replay together",
                        ak_bytes_text(limit.rlim_cur).text);
    return false;
}

static AK_ALWAYS_INLINE void *resize(struct ak_heap *heap, struct ak_live old, size_t size)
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
static AK_ALWAYS_INLINE bool perform(struct ak_heap *heap, struct ak_step *step)
{
    const struct ak_op *op = step->op;
    char *old = step->old.address;

    step->now = (struct ak_live){NULL, op->size};
    if (!op->size && op->kind != AK_OP_ALLOC)
        return !old || heap->design->release(heap, old);
    if (ak_unlikely(op->size > AK_MAX_REQUEST))
        return false;
    step->now.address = old ? resize(heap, step->old, op->size) : allocate(heap, step);
    return step->now.address || !op->size;
}

static AK_ALWAYS_INLINE bool tell(const struct ak_engine *engine, bool after,
                                  const struct ak_step *step, struct ak_error *error)
{
    for (struct ak_observer *observer = engine->observers; observer; observer = observer->next) {
        if (after ? observer->after && !observer->after(observer, step, error)
                  : observer->before && !observer->before(observer, step, error))
            return false;
    }
    return true;
}

/* A free of nothing uses the empty entry after the last slot. */
static struct ak_live *block_for(const struct ak_engine *engine, const struct ak_op *op)
{
    return &engine->blocks[ak_min(op->slot, engine->slots)];
}

/* The engine's own table is always fetched ahead. The allocator's blocks are not when it is being
 * timed, since its cache misses are its own. */
static AK_ALWAYS_INLINE void look_ahead(const struct ak_engine *engine, const struct ak_op *op,
                                        bool observed)
{
    __builtin_prefetch(block_for(engine, op + LOOK_AHEAD));
    if (observed && !engine->is_timed) {
        const struct ak_live *soon = block_for(engine, op + LOOK_AHEAD / 2);

        if (soon->address) {
            __builtin_prefetch(soon->address - 16);
            __builtin_prefetch(soon->address + soon->size + 8);
        }
        soon = block_for(engine, op + LOOK_AHEAD / 4);
        if (engine->heap->design->prefetch_free && soon->address)
            engine->heap->design->prefetch_free(soon->address);
    }
}

/* The first op that some observer needs whatever its size; UINT64_MAX if there is none. */
static uint64_t first_due_op(const struct ak_engine *engine)
{
    uint64_t due = UINT64_MAX;

    for (const struct ak_observer *observer = engine->observers; observer;
         observer = observer->next)
        due = ak_min(due, observer->due_op);
    return due;
}

static AK_ALWAYS_INLINE void touch_small(const struct ak_step *step)
{
    uintptr_t first = (uintptr_t)step->now.address + step->old.size;
    uintptr_t last = (uintptr_t)step->now.address + step->now.size - 1;

    if (step->now.size > step->old.size) {
        *(volatile char *)first = 1;
        *(volatile char *)(uintptr_t)ak_max(first, last - last % AK_SMALL_BLOCK) = 1;
    }
}

/* Runs ops from `at` on with no word to the observers, until `end` or an op that they need, and
 * returns where it stopped; SIZE_MAX on failure. Most of a timing pass is this loop. */
static size_t run_unobserved(struct ak_engine *shared, const struct ak_batch *batch, size_t at,
                             size_t end, struct ak_error *error)
{
    const struct ak_engine engine = *shared; /* which no call can change */
    const struct ak_batch own = *batch;
    const uint64_t large = engine.observers ? ~(uint64_t)(AK_SMALL_BLOCK - 1) : 0;

    for (uint64_t number = *engine.progress + 1; at < end; at++, number++) {
        const struct ak_op *op = &own.ops[at];
        struct ak_live *block = block_for(&engine, op);
        struct ak_step step = {.op = op,
                               .context = own.contexts ? &own.contexts[at] : NULL,
                               .old = {block->address, block->size}};

        if (ak_unlikely((op->size | step.old.size) & large))
            break;
        if (at + LOOK_AHEAD < own.count)
            look_ahead(&engine, op, engine.observers);
        *engine.progress = number;
        if (ak_unlikely(!perform(engine.heap, &step))) {
            explain_failure(op, step.old.address, error);
            error->op = number;
            error->line = op->line;
            return SIZE_MAX;
        }
        *block = (struct ak_live){step.now.address, step.now.size};
        if (engine.touches_small)
            touch_small(&step);
    }
    return at;
}

static AK_ALWAYS_INLINE bool run_op(struct ak_engine *engine, uint64_t number,
                                    const struct ak_op *op, const struct ak_op_context *context,
                                    struct ak_error *error)
{
    /* Copied by field: one wide load of two fresh stores would stall. */
    struct ak_live *block = block_for(engine, op);
    struct ak_step step = {
        .number = number, .op = op, .context = context, .old = {block->address, block->size}};

    *engine->progress = number;
    if (tell(engine, false, &step, error) &&
        (ak_likely(perform(engine->heap, &step)) || explain_failure(op, step.old.address, error))) {
        *block = (struct ak_live){step.now.address, op->size};
        if (tell(engine, true, &step, error))
            return true;
    }
    error->op = number;
    error->line = op->line;
    return false;
}

bool ak_engine_run(struct ak_engine *engine, const struct ak_batch *batch, struct ak_error *error)
{
    const uint64_t first = *engine->progress + 1;
    const bool shows_all = !first_due_op(engine);

    for (size_t at = 0; at < batch->count; at++) {
        if (!shows_all) {
            size_t end = ak_min(batch->count, ak_less(first_due_op(engine), first));

            at = run_unobserved(engine, batch, at, end, error);
            if (at >= batch->count)
                return at != SIZE_MAX;
        }
        if (at + LOOK_AHEAD < batch->count)
            look_ahead(engine, &batch->ops[at], true);
        if (!run_op(engine, first + at, &batch->ops[at],
                    batch->contexts ? &batch->contexts[at] : NULL, error))
            return false;
    }
    return true;
}

bool ak_engine_step(struct ak_engine *engine, uint64_t number, const struct ak_op *op,
                    const struct ak_op_context *context, struct ak_error *error)
{
    return run_op(engine, number, op, context, error);
}
