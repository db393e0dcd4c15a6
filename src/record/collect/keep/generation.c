/* Writes a generation's opening, and renumbers all that follows it. */
#include "record/collect/keep/generation.h"

#include "record/protocol/ring.h"

/* Few enough that the copies stay in the first-level cache. */
enum { RUN = 256 };

struct run {
    struct ak_op ops[RUN];
    struct ak_op_context contexts[RUN];
};

struct opening {
    struct generation *generation;
    struct present *present;
};

static uint32_t file_time(const struct generation *generation, uint64_t time_ms)
{
    return (uint32_t)ak_min(ak_less(time_ms, generation->from_ms), UINT32_MAX);
}

static AK_ALWAYS_INLINE void renumber(struct generation *generation, struct catalog *catalog,
                                      struct ak_op_context *context)
{
    struct catalog_file *file = &generation->file;
    uint32_t thread = catalog_thread(catalog, context->thread)->record.in_file[file->side];
    uint32_t stack = catalog_node(catalog, context->stack)->record.in_file[file->side];

    if (ak_unlikely(!thread))
        thread = catalog_file_thread(catalog, file, context->thread);
    /* One test, which is nearly always false, where two would tell frees from allocations. */
    if (ak_unlikely(!stack != !context->stack))
        stack = catalog_file_node(catalog, file, context->stack);
    context->thread = thread;
    context->stack = stack;
}

static void write_run(struct generation *generation, struct present *present,
                      const struct ak_op *ops, const struct ak_op_context *contexts, size_t count)
{
    struct live_block *blocks = present->live.blocks.items;
    uint32_t time_ms = file_time(generation, present->time_ms);
    unsigned side = generation->file.side;
    uint64_t ids = generation->ids;
    struct run run;

    for (size_t i = 0; i < count; i++) {
        uint64_t *id = &blocks[ops[i].id].ids[side];
        uint64_t is_new = ops[i].kind == AK_OP_ALLOC;

        *id = (ids & -is_new) | (*id & (is_new - 1));
        ids += is_new;
        run.ops[i] = (struct ak_op){.kind = ops[i].kind, .id = *id, .size = ops[i].size};
        run.contexts[i] = contexts[i];
        run.contexts[i].time_ms = time_ms;
        renumber(generation, &present->catalog, &run.contexts[i]);
    }
    generation->ids = ids;
    generation->ops += count;
    pair_write(generation->file.pair, run.ops, run.contexts, count);
}

void generation_write(struct generation *generation, struct present *present,
                      const struct ak_op *ops, const struct ak_op_context *contexts, size_t count)
{
    for (size_t done = 0; done < count; done += RUN)
        write_run(generation, present, ops + done, contexts + done, ak_min(count - done, RUN));
}

/* A thread that has had no op in this file goes by its alias. */
static uint32_t event_thread(const struct generation *generation, const struct catalog *catalog,
                             uint32_t number)
{
    const struct catalog_thread *thread;

    if (!number || number >= AK_FIRST_ALIAS)
        return number;
    thread = catalog_thread(catalog, number);
    number = thread->record.in_file[generation->file.side];
    return number ? number : thread->alias;
}

/* `moment` has the file's op and time. */
static void put_moment(struct generation *generation, struct catalog *catalog, struct moment moment)
{
    const struct pages *pages = &moment.pages;
    uint64_t rss = ranges_bytes(&pages->resident);

    moment.event.thread = event_thread(generation, catalog, moment.event.thread);
    moment.event.stack = catalog_file_node(catalog, &generation->file, moment.event.stack);
    moment.reasons &= ~(uint32_t)AK_SNAPSHOT_HIGH;
    if (rss > generation->highest_rss) {
        moment.reasons |= AK_SNAPSHOT_HIGH;
        generation->highest_rss = rss;
    }
    generation->moments += 1 + pages->regions.count + pages->resident.count + pages->shares.count;
    pair_add_moment(generation->file.pair, &moment);
}

/* Whether it is true only of its own instant, and says nothing of what follows. */
static bool is_measurement(const struct moment *moment)
{
    return moment_is_snapshot(moment) || moment->event.kind == AK_EVENT_RSS ||
           moment->event.kind == AK_EVENT_TOUCHED;
}

/* Events wait in a queue, so one may come that is older than the generation. Its time has only 32
 * bits, but lies near the present. */
void generation_add_moment(struct generation *generation, struct present *present,
                           const struct moment *moment)
{
    uint64_t time_ms = moment_full_time(moment, present->time_ms);
    bool is_older = moment->event.op < generation->dropped_ops || time_ms < generation->from_ms;
    struct moment placed = *moment;

    if (is_older && is_measurement(moment) && !(moment->reasons & AK_SNAPSHOT_INHERITED))
        return;
    placed.event.op = ak_less(moment->event.op, generation->dropped_ops) + generation->kept_blocks;
    placed.event.time_ms = file_time(generation, time_ms);
    put_moment(generation, &present->catalog, placed);
}

struct ak_start_info generation_plan(struct generation *generation, const struct present *present,
                                     const struct ak_start_info *info)
{
    struct ak_start_info start = *info;

    *generation = (struct generation){.dropped_ops = present->ops,
                                      .kept_blocks = present->live.count,
                                      .from_ms = present->time_ms};
    start.dropped_ops = generation->dropped_ops;
    start.kept_blocks = generation->kept_blocks;
    start.kept_from_ms = generation->from_ms;
    return start;
}

/* Puts an event after the blocks of the opening that have been counted so far. */
static void put_opening_event(void *state, struct ak_event event)
{
    const struct opening *opening = state;
    struct generation *generation = opening->generation;

    event.op = generation->ops;
    event.time_ms = 0;
    put_moment(generation, &opening->present->catalog, (struct moment){.event = event});
}

static void find_last_ops(struct present *present, const uint32_t *order)
{
    const struct live_block *blocks = present->live.blocks.items;

    for (size_t i = 0; i < present->live.count; i++) {
        __builtin_prefetch(&blocks[order[ak_min(i + RUN / 8, present->live.count - 1)]].thread);
        catalog_thread(&present->catalog, blocks[order[i]].thread)->last_op = i + 1;
    }
}

/* A thread that is gone ends after its last block, so that a replay need not keep it. */
static void put_block(struct opening *opening, struct live_block *block, struct ak_op *op,
                      struct ak_op_context *context)
{
    struct generation *generation = opening->generation;
    struct catalog *catalog = &opening->present->catalog;
    const struct catalog_thread *thread = catalog_thread(catalog, block->thread);

    block->ids[generation->file.side] = generation->ids;
    *op = (struct ak_op){.kind = AK_OP_ALLOC, .id = generation->ids++, .size = block->size};
    *context = (struct ak_op_context){.address = block->address,
                                      .alignment = detail_to_alignment(block->alignment),
                                      .thread = block->thread,
                                      .stack = block->stack,
                                      .call = block->call};
    renumber(generation, catalog, context);
    if (++generation->ops == thread->last_op && thread->has_ended)
        put_opening_event(opening, (struct ak_event){.kind = AK_EVENT_THREAD_END,
                                                     .thread = block->thread,
                                                     .values = {0, 0, thread->tid}});
}

static void put_blocks(struct opening *opening, const uint32_t *order)
{
    const struct live *live = &opening->present->live;
    struct live_block *blocks = live->blocks.items;
    struct run run;

    for (size_t done = 0; done < live->count; done += RUN) {
        size_t count = ak_min(live->count - done, RUN);

        for (size_t i = 0; i < count; i++) {
            __builtin_prefetch(&blocks[order[done + i]], 1);
            __builtin_prefetch(&blocks[order[done + i]].stack);
        }
        for (size_t i = 0; i < count; i++)
            put_block(opening, &blocks[order[done + i]], &run.ops[i], &run.contexts[i]);
        pair_write(opening->generation->file.pair, run.ops, run.contexts, count);
    }
}

bool generation_open(struct generation *generation, const struct generation *previous,
                     struct present *present)
{
    struct opening opening = {generation, present};
    struct moment inherited = present->lasting.inherited;
    struct ak_array order = {0};
    bool is_sorted = live_sort(&present->live, previous->file.side, previous->ids, &order);

    if (is_sorted) {
        inherited.event.time_ms = 0;
        if (moment_is_snapshot(&inherited))
            put_moment(generation, &present->catalog, inherited);
        generation->highest_rss = 0;
        lasting_retell(&present->lasting, put_opening_event, &opening);
        find_last_ops(present, order.items);
        put_blocks(&opening, order.items);
    }
    ak_array_release(&order);
    return is_sorted;
}
