/* Turns a ring's events into the ops of a trace. */
#include "record/collect/decoder.h"

#include "record/collect/consumer.h"
#include "record/collect/misses.h"
#include "record/launch/proc.h"

#include <stdlib.h>

/* A realloc can begin inside another, from a signal handler or from the allocator itself. */
enum { NESTED_REALLOCS = 4 };

/* A process that has this many gets a trace, even with no op. */
enum { MAX_EARLY_EVENTS = 1 << 18 };

struct resizing {
    uint64_t address;
    uint64_t entry; /* what the table of blocks had for it */
};

struct thread {
    uint64_t tid;
    uint32_t number; /* in the context file; 0 before its first op */
    uint32_t alias;  /* what its events have until then */
    struct thread_life life;
    unsigned resizing_count;
    struct resizing resizing[NESTED_REALLOCS];
    uint32_t nodes[MAX_FRAMES + EVENT_WORDS + 1]; /* [n] is the stack of its n outermost frames */
    uint32_t stack_cache[MAX_CACHED_STACKS];
};

/* An allocation at a live block's address makes two ops. */
struct batch {
    size_t count;
    uint32_t time_ms;
    struct ak_op ops[2 * BATCH_EVENTS];
    struct ak_op_context contexts[2 * BATCH_EVENTS];
};

static struct thread **thread_slot(const struct decoder *decoder, size_t slot)
{
    return (struct thread **)decoder->threads.items + slot;
}

static uint64_t op_count(const struct decoder *decoder)
{
    return decoder->totals.allocs + decoder->totals.reallocs + decoder->totals.frees;
}

/* An event of this moment. `thread` may be NULL. */
static struct ak_event event_now(const struct decoder *decoder, const struct batch *batch,
                                 const struct thread *thread)
{
    struct ak_event event = {.op = op_count(decoder), .time_ms = batch->time_ms};

    if (thread)
        event.thread = thread->number ? thread->number : thread->alias;
    return event;
}

static void end_thread(struct decoder *decoder, const struct batch *batch, struct thread *thread)
{
    decoder->totals.dropped += !process_events_end_thread(&decoder->events, &thread->life,
                                                          event_now(decoder, batch, thread));
}

static void start_thread(struct decoder *decoder, const struct batch *batch, uint32_t slot,
                         const uint64_t *words)
{
    struct thread *thread;

    if (!ak_array_reserve(&decoder->threads, (size_t)slot + 1, sizeof(struct thread *)))
        return;
    decoder->thread_slots = ak_max(decoder->thread_slots, (size_t)slot + 1);
    thread = *thread_slot(decoder, slot);
    if (thread)
        decoder->totals.dropped += !process_events_bury_thread(&decoder->events, &thread->life,
                                                               event_now(decoder, batch, thread));
    free(thread);
    thread = *thread_slot(decoder, slot) = calloc(1, sizeof *thread);
    if (!thread)
        return;
    thread->tid = words[0];
    thread->alias = AK_FIRST_ALIAS + decoder->aliases++ % (UINT32_MAX - AK_FIRST_ALIAS);
    decoder->totals.dropped += !process_events_start_thread(
        &decoder->events, &thread->life, event_now(decoder, batch, thread), words);
}

static void number_thread(struct decoder *decoder, struct thread *thread)
{
    struct output *output = decoder->output;

    output_open(output);
    stacks_catch_up(&decoder->stacks);
    decoder->totals.threads++;
    thread->number = (uint32_t)ak_max(output_add_thread(output, thread->tid, thread->alias), 1);
}

static AK_ALWAYS_INLINE struct ak_op_context *add_op(struct decoder *decoder, struct batch *batch,
                                                     struct thread *thread, enum ak_call call,
                                                     struct ak_op op)
{
    struct ak_op_context *context = &batch->contexts[batch->count];

    if (ak_unlikely(!thread->number))
        number_thread(decoder, thread);
    batch->ops[batch->count++] = op;
    *context =
        (struct ak_op_context){.time_ms = batch->time_ms, .thread = thread->number, .call = call};
    return context;
}

/* `entry` is what the table of blocks had for the address. */
static AK_ALWAYS_INLINE void add_free(struct decoder *decoder, struct batch *batch,
                                      struct thread *thread, enum ak_call call, uint64_t entry)
{
    entry &= ~IS_LARGE;
    if (ak_likely(entry)) {
        add_op(decoder, batch, thread, call, (struct ak_op){.kind = AK_OP_FREE, .id = entry - 1});
        decoder->totals.frees++;
        if (decoder->reuses_ids)
            numbers_give_back(&decoder->ids, (uint32_t)entry);
    } else if (decoder->is_forked || decoder->output->info->was_attached) {
        decoder->end.inherited_frees++;
    } else {
        decoder->end.unknown_frees++;
    }
}

static AK_ALWAYS_INLINE uint32_t push_frame(struct decoder *decoder, struct thread *thread,
                                            unsigned keep, uint64_t address)
{
    return thread->nodes[keep + 1] = stacks_push(&decoder->stacks, thread->nodes[keep], address);
}

static void push_frames(struct decoder *decoder, struct thread *thread, uint64_t tag,
                        const uint64_t *words)
{
    for (unsigned i = 0; tag_keep(tag) < MAX_FRAMES && i < ak_min(tag_detail(tag), EVENT_WORDS);
         i++) {
        if (tag_keep(tag) + i == 0 && words[i] == CUT_FRAME)
            thread->nodes[1] = AK_CUT_CALLERS;
        else
            push_frame(decoder, thread, tag_keep(tag) + i, words[i]);
    }
}

static void remember_stack(struct thread *thread, unsigned frames, uint64_t id)
{
    if (frames <= MAX_FRAMES && id < MAX_CACHED_STACKS && thread->nodes[frames] != AK_CUT_CALLERS)
        thread->stack_cache[id] = thread->nodes[frames];
}

static AK_ALWAYS_INLINE uint32_t find_stack(struct decoder *decoder, struct thread *thread,
                                            unsigned keep, uint64_t innermost)
{
    if (keep < MAX_FRAMES)
        return push_frame(decoder, thread, keep, innermost);
    return keep - FIRST_CACHED_STACK < MAX_CACHED_STACKS
               ? thread->stack_cache[keep - FIRST_CACHED_STACK]
               : 0;
}

static AK_ALWAYS_INLINE uint64_t new_entry(struct decoder *decoder)
{
    return decoder->reuses_ids ? numbers_take(&decoder->ids) : decoder->totals.allocs + 1;
}

/* A block that has just been returned. `old_entry` is that of the block that it replaces, or 0. */
static AK_ALWAYS_INLINE void add_block(struct decoder *decoder, struct batch *batch,
                                       struct thread *thread, uint64_t tag, const uint64_t *words,
                                       uint64_t old_entry)
{
    uint32_t stack = find_stack(decoder, thread, tag_keep(tag), words[2]);
    uint64_t entry = old_entry ? old_entry & ~IS_LARGE : new_entry(decoder);
    struct ak_op op = {
        .kind = old_entry ? AK_OP_REALLOC : AK_OP_ALLOC, .id = entry - 1, .size = words[1]};
    bool is_large = op.size >= LARGE_BLOCK;
    uint64_t displaced = blocks_put(&decoder->blocks, words[0], entry | (is_large ? IS_LARGE : 0));
    struct ak_op_context *context;

    if (ak_unlikely(displaced == BLOCKS_FULL)) {
        decoder->totals.dropped++;
        return;
    }
    if (ak_unlikely(displaced)) {
        add_free(decoder, batch, thread, AK_CALL_UNKNOWN, displaced);
        decoder->end.missed_frees++;
    }
    if (ak_unlikely(is_large))
        touched_add_block(&decoder->touched, words[0], op.size);
    decoder->totals.allocs += !old_entry;
    decoder->totals.reallocs += old_entry != 0;
    decoder->totals.bytes += op.size;
    context = add_op(decoder, batch, thread, tag_call(tag), op);
    context->address = words[0];
    context->alignment = detail_to_alignment(tag_detail(tag));
    context->stack = stack;
}

/* The address leaves the table now, since another thread may be given it before the realloc ends.
 * Reallocs that a longjmp abandoned are overwritten in time. */
static void begin_realloc(struct decoder *decoder, struct thread *thread, uint64_t address)
{
    thread->resizing[thread->resizing_count++ % NESTED_REALLOCS] =
        (struct resizing){address, blocks_take(&decoder->blocks, address)};
}

static void end_realloc(struct decoder *decoder, struct batch *batch, struct thread *thread,
                        uint64_t tag, const uint64_t *words)
{
    struct resizing old = {0};

    if (thread->resizing_count)
        old = thread->resizing[--thread->resizing_count % NESTED_REALLOCS];
    if (words[0]) {
        add_block(decoder, batch, thread, tag, words, old.entry);
    } else if (!words[1]) {
        add_free(decoder, batch, thread, tag_call(tag), old.entry);
    } else {
        decoder->end.failed_calls++;
        if (old.entry && blocks_put(&decoder->blocks, old.address, old.entry) == BLOCKS_FULL)
            decoder->totals.dropped++;
    }
}

void decoder_add_moment(struct decoder *decoder, struct moment moment)
{
    moment.event.op = op_count(decoder);
    decoder->totals.dropped += !event_queue_add(&decoder->events.queue, moment, false);
}

void decoder_write_events(struct decoder *decoder, int64_t time_ms)
{
    if (decoder->events.queue.count >= MAX_EARLY_EVENTS)
        output_open(decoder->output);
    if (!decoder->output->is_open)
        return;
    stacks_catch_up(&decoder->stacks);
    event_queue_write(&decoder->events.queue, decoder->output, time_ms);
}

static void decode_process_event(struct decoder *decoder, const struct batch *batch,
                                 struct thread *thread, uint64_t tag, const uint64_t *words)
{
    struct thread *caller = tag_detail(tag) & DETAIL_NO_THREAD ? NULL : thread;
    struct ak_event event = event_now(decoder, batch, caller);
    bool is_end = (enum process_event)tag_call(tag) == PROCESS_THREAD_END;

    if (caller)
        event.stack = find_stack(decoder, caller, tag_keep(tag), words[2]);
    if (!is_end)
        decoder->totals.dropped += !process_events_decode(&decoder->events, event, tag, words);
    if (caller && (is_end || caller->life.end_id))
        end_thread(decoder, batch, caller);
}

static void decode_notice(struct decoder *decoder, const struct batch *batch, struct thread *thread,
                          uint64_t tag, const uint64_t *words)
{
    switch (tag_kind(tag)) {
    case EVENT_PROCESS:
        decode_process_event(decoder, batch, thread, tag, words);
        break;
    case EVENT_THREAD:
        start_thread(decoder, batch, tag_thread(tag), words);
        break;
    case EVENT_MODULE:
        stacks_add_module(&decoder->stacks, words[0], words[1],
                          proc_live_thread(decoder->stacks.proc_id));
        break;
    case EVENT_UNLOAD:
        stacks_remove_module(&decoder->stacks, words[0]);
        break;
    case EVENT_UNSEEN:
        misses_warn_of_unseen(&decoder->output->warnings, words[0],
                              proc_live_thread(decoder->stacks.proc_id), words[1]);
        break;
    case EVENT_RELEASING:
        decoder->at_risk += ak_min(words[0], UINT64_MAX / RING_SLOTS);
        if (words[1])
            touched_await(&decoder->touched, words[1], size_class(words[2]));
        break;
    case EVENT_ENDING:
        decoder->end.ending = words[0] < AK_ENDINGS ? words[0] : AK_ENDED_UNKNOWN;
        decoder->end.status = words[1];
        decoder->awaits_measuring = true;
        break;
    default:
        decoder->totals.dropped++;
    }
}

static AK_ALWAYS_INLINE void decode(struct decoder *decoder, struct batch *batch,
                                    const struct event *event)
{
    uint64_t tag = atomic_load_explicit(&event->tag, memory_order_relaxed);
    const uint64_t *words = event->words;
    struct thread *thread =
        tag_thread(tag) < decoder->thread_slots ? *thread_slot(decoder, tag_thread(tag)) : NULL;
    enum event_kind kind = tag_kind(tag);

    if (ak_unlikely(!thread || kind > EVENT_CACHE_STACK || kind == EVENT_NONE)) {
        decode_notice(decoder, batch, thread, tag, words);
        return;
    }
    if (kind == EVENT_FREE)
        add_free(decoder, batch, thread, tag_call(tag), blocks_take(&decoder->blocks, words[0]));
    else if (kind == EVENT_ALLOC && words[0])
        add_block(decoder, batch, thread, tag, words, 0);
    else if (kind == EVENT_FRAMES)
        push_frames(decoder, thread, tag, words);
    else if (kind == EVENT_REALLOC_BEGIN)
        begin_realloc(decoder, thread, words[0]);
    else if (kind == EVENT_REALLOC_END)
        end_realloc(decoder, batch, thread, tag, words);
    else if (kind == EVENT_CACHE_STACK)
        remember_stack(thread, tag_keep(tag), words[0]);
    else
        decoder->end.failed_calls++;
    if (ak_unlikely(thread->life.end_id))
        end_thread(decoder, batch, thread);
}

void decoder_feed(struct decoder *decoder, const struct event *events, size_t count,
                  uint32_t time_ms)
{
    enum { AHEAD = 32 };
    static struct batch batch;

    batch.count = 0;
    batch.time_ms = time_ms;
    for (size_t i = 0; i < ak_min(AHEAD, count); i++)
        blocks_prefetch(&decoder->blocks, events[i].words[0]);
    for (size_t i = 0; i < count; i++) {
        if (i + AHEAD < count)
            blocks_prefetch(&decoder->blocks, events[i + AHEAD].words[0]);
        decode(decoder, &batch, &events[i]);
    }
    decoder_write_events(decoder, time_ms);
    output_write(decoder->output, batch.ops, batch.contexts, batch.count);
}

static void mark_thread(const struct thread *thread, struct catalog *catalog)
{
    catalog_mark_thread(catalog, thread->number);
    for (size_t i = 0; i < AK_COUNT(thread->nodes); i++)
        catalog_mark_node(catalog, thread->nodes[i]);
    for (size_t i = 0; i < AK_COUNT(thread->stack_cache); i++)
        catalog_mark_node(catalog, thread->stack_cache[i]);
}

void decoder_sweep(struct decoder *decoder, struct catalog *catalog)
{
    for (size_t slot = 0; slot < decoder->thread_slots; slot++)
        if (*thread_slot(decoder, slot))
            mark_thread(*thread_slot(decoder, slot), catalog);
    event_queue_mark(&decoder->events.queue, catalog);
    stacks_sweep(&decoder->stacks, catalog);
}

void decoder_release(struct decoder *decoder)
{
    for (size_t slot = 0; slot < decoder->thread_slots; slot++)
        free(*thread_slot(decoder, slot));
    ak_array_release(&decoder->threads);
    blocks_release(&decoder->blocks);
    numbers_release(&decoder->ids);
    touched_release(&decoder->touched);
    process_events_release(&decoder->events);
    stacks_release(&decoder->stacks);
}
