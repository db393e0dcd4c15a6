/* The loop that makes each op's call on a heap, between calls to the observers. */
#include "engine/engine.h"

#include "base/units.h"
#include "engine/step.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <sys/resource.h>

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

bool ak_step_explain_failure(const struct ak_op *op, void *old, struct ak_error *error)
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

static inline bool tell_before(struct ak_observer *observer, const struct ak_step *step,
                               struct ak_error *error)
{
    while (observer && (!observer->before || observer->before(observer, step, error)))
        observer = observer->next;
    return !observer;
}

static inline bool tell_after(struct ak_observer *observer, const struct ak_step *step,
                              struct ak_error *error)
{
    while (observer && (!observer->after || observer->after(observer, step, error)))
        observer = observer->next;
    return !observer;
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
        struct ak_live *block = ak_step_block(&engine, op);
        struct ak_step step = {.op = op,
                               .context = own.contexts ? &own.contexts[at] : NULL,
                               .old = {block->address, block->size}};

        if (ak_unlikely((op->size | step.old.size) & large))
            break;
        if (at + AK_STEPS_AHEAD < own.count)
            ak_step_look_ahead(&engine, op, engine.observers);
        *engine.progress = number;
        if (ak_unlikely(!ak_step_perform(engine.heap, &step))) {
            ak_step_explain_failure(op, step.old.address, error);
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
        if (at + AK_STEPS_AHEAD < batch->count)
            ak_step_look_ahead(engine, &batch->ops[at], true);
        if (!ak_step_run(engine, first + at, &batch->ops[at],
                         batch->contexts ? &batch->contexts[at] : NULL, tell_before, tell_after,
                         error))
            return false;
    }
    return true;
}

bool ak_engine_step(struct ak_engine *engine, uint64_t number, const struct ak_op *op,
                    const struct ak_op_context *context, struct ak_error *error)
{
    return ak_step_run(engine, number, op, context, tell_before, tell_after, error);
}
