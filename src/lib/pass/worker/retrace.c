/* Takes a pass through the recording's ops and events in their order.
 *
 * An allocator learns of a thread at its first call, so that is when the real one starts, and a
 * thread with no op needs none. The first recorded thread is the worker's main one. */
#include "pass/worker/retrace.h"

#include "designs/system.h"
#include "pass/worker/batches.h"
#include "pass/worker/clock.h"
#include "pass/worker/meter.h"
#include "pass/worker/runner.h"

#include <malloc.h>

enum { MAIN_THREAD = 1 };

/* It exits once both flags are set: the C library frees blocks after a thread's recorded end. */
struct thread {
    struct runner *runner; /* NULL unless it is running */
    bool has_started, has_ended, is_out_of_ops;
};

static struct {
    struct thread *threads; /* by number */
    uint32_t thread_count;
    uint64_t now_ms, next_trim_ms;
    size_t next_mark;
} state;

bool retrace_init(struct worker *worker, struct ak_error *error)
{
    size_t bytes;

    state.thread_count = worker->pass->threads ? worker->exchange->threads : 0;
    state.next_trim_ms = worker->pass->trim_every_ms;
    bytes = (state.thread_count + 1UL) * sizeof *state.threads;
    state.threads = ak_map(bytes);
    if (!state.threads)
        return ak_fail(error, "out of memory for the threads' table");
    memset(state.threads, 0, bytes);
    worker->result->retraced.threads = 1;
    clock_stop();
    return true;
}

/* NULL if that thread's work falls to the main one. */
static struct thread *thread_of(const struct worker *worker, uint32_t number)
{
    return number > MAIN_THREAD && number <= state.thread_count &&
                   worker->engine.heap->design->is_thread_safe
               ? &state.threads[number]
               : NULL;
}

static void start(struct worker *worker, struct thread *thread)
{
    thread->has_started = true;
    thread->has_ended |= worker->exchange->ends_threads_early;
    thread->runner = runner_start();
    if (thread->runner)
        worker->result->retraced.threads++;
    else
        worker->result->retraced.refused_threads++;
}

static void end_if_due(struct thread *thread)
{
    if (thread->runner && thread->has_ended && thread->is_out_of_ops) {
        runner_end(thread->runner);
        thread->runner = NULL;
    }
}

static void call_mallopt(void *event)
{
    const uint64_t *values = ((const struct ak_event *)event)->values;

    mallopt((int32_t)values[0], (int32_t)values[1]);
}

static void call_trim(void *event)
{
    malloc_trim(((const struct ak_event *)event)->values[0]);
}

static void play(struct worker *worker, struct ak_event event)
{
    struct thread *thread = thread_of(worker, event.thread);
    struct runner *runner = thread ? thread->runner : NULL;
    const struct ak_heap *heap = worker->engine.heap;

    worker->exchange->heartbeat++;
    if (event.kind == AK_EVENT_THREAD_END && thread) {
        thread->has_ended = true;
        end_if_due(thread);
    } else if (event.kind == AK_EVENT_MALLOPT && ak_system_has_mallopt(heap)) {
        runner_call(runner, call_mallopt, &event);
        worker->result->retraced.mallopt_calls++;
    } else if (event.kind == AK_EVENT_MALLOC_TRIM && ak_system_has_trim(heap)) {
        runner_call(runner, call_trim, &event);
        worker->result->retraced.trim_calls++;
    }
}

/* Of the trims that fall due with no call between them, only the first has anything to do. */
static void pass_time(struct worker *worker, uint64_t ms)
{
    uint64_t interval = worker->pass->trim_every_ms;

    if (ms <= state.now_ms)
        return;
    state.now_ms = ms;
    clock_set(ms);
    if (interval && ms >= state.next_trim_ms) {
        play(worker, (struct ak_event){.kind = AK_EVENT_MALLOC_TRIM});
        state.next_trim_ms = (ms / interval + 1) * interval;
    }
}

static uint64_t next_mark(const struct ak_pass *pass)
{
    return state.next_mark < pass->mark_count ? pass->marks[state.next_mark] : UINT64_MAX;
}

static void take_mark(struct worker *worker)
{
    worker->result->at_marks[state.next_mark++] = meter_mark();
}

struct stretch {
    struct worker *worker;
    struct ak_batch batch;
};

static void run_ops(void *argument)
{
    struct stretch *stretch = argument;
    struct ak_error failure;

    if (!ak_engine_run(&stretch->worker->engine, &stretch->batch, &failure))
        worker_fail(stretch->worker, &failure);
}

/* How many of the first `most` ops share a thread and a time. */
static size_t count_alike(const struct ak_op_context *contexts, size_t most)
{
    size_t count = 1;

    while (count < most && contexts[count].thread == contexts->thread &&
           contexts[count].time_ms == contexts->time_ms)
        count++;
    return count;
}

/* Runs the ops from `at` on for as long as nothing changes, and not past op `last`. */
static size_t run_stretch(struct worker *worker, const struct ak_batch *batch, size_t at,
                          uint64_t last)
{
    const bool *endings = batches_endings();
    const struct ak_op_context *contexts = batch->contexts ? batch->contexts + at : NULL;
    struct thread *thread = contexts ? thread_of(worker, contexts->thread) : NULL;
    uint64_t done = worker->result->ops;
    size_t count;

    if (contexts)
        pass_time(worker, contexts->time_ms);
    while (next_mark(worker->pass) <= done)
        take_mark(worker);
    count = ak_min(batch->count - at, ak_min(last, next_mark(worker->pass)) - done);
    if (contexts)
        count = count_alike(contexts, count);
    if (thread && !thread->has_started)
        start(worker, thread);
    runner_call(thread ? thread->runner : NULL, run_ops,
                &(struct stretch){worker, {batch->ops + at, contexts, count}});
    worker->result->ops += count;
    if (thread && endings[at + count - 1]) {
        thread->is_out_of_ops = true;
        end_if_due(thread);
    }
    return count;
}

/* Returns the op after which the turn's next event comes, or UINT64_MAX. */
static uint64_t play_due_events(struct worker *worker)
{
    const struct ak_event *event;

    for (; (event = batches_event()) && event->op <= worker->result->ops; batches_pass_event()) {
        pass_time(worker, event->time_ms);
        play(worker, *event);
    }
    return event ? event->op : UINT64_MAX;
}

void retrace_turn(struct worker *worker)
{
    struct ak_batch batch;

    while (batches_next(&batch))
        for (size_t at = 0; at < batch.count;)
            at += run_stretch(worker, &batch, at, play_due_events(worker));
    play_due_events(worker);
}

void retrace_finish(struct worker *worker)
{
    pass_time(worker, worker->exchange->duration_ms);
    while (state.next_mark < worker->pass->mark_count)
        take_mark(worker);
    worker->result->has_background_thread = runners_have_company();
}
