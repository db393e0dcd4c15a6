/* Runs a trace through an allocator, and takes the measures after each op.
 *
 * A design that can be walked runs in this process. Any other allocator runs in a worker, and a
 * proxy heap here returns the addresses that the worker reports. */
#include "analyze/measure/analysis.h"
#include "analyze/measure/proxy_heap.h"
#include "base/units.h"
#include "cli/message.h"
#include "cli/progress.h"
#include "cli/rerun.h"
#include "designs/catalog.h"
#include "engine/feed.h"
#include "engine/step.h"
#include "pass/guard.h"
#include "pass/resident.h"

#include <string.h>

enum { LOOK_AHEAD = 12, GUARD_STRIDE = 4 << 20 };

struct run {
    struct ak_observer observer;
    struct analysis *analysis;
    struct ak_engine engine;
    struct tracker tracker;
    const struct ak_op *look_ahead_end; /* the first op of the batch with too few after it */
    uint64_t peak_op; /* copied, since the survey shares a cache line with the reading thread */
    uint64_t stop_ops[MOST_STOPS]; /* likewise */
    size_t stop_count;
    uint64_t due_op; /* the next of all these */
    struct proxy_heap proxy;
    struct ak_session *session; /* NULL unless the allocator runs in a worker */
    struct spacing spacing;
    bool learns_spacing; /* for a solution, until memory runs out */
    struct cli_progress progress;
    struct ak_guard guard;
    uint64_t unguarded; /* bytes that may have been touched since the guard was last checked */
};

static AK_ALWAYS_INLINE bool before(struct ak_observer *observer, const struct ak_step *step,
                                    struct ak_error *error)
{
    (void)error;
    searches_note(&((struct run *)observer)->analysis->searches, observer->engine->heap, step);
    return true;
}

static AK_ALWAYS_INLINE void note_realloc(struct moves *moves, const struct ak_step *step)
{
    if (step->now.address == step->old.address) {
        moves->in_place++;
    } else {
        moves->moved++;
        moves->bytes_copied += ak_min(step->old.size, step->now.size);
    }
}

static bool note_peak(struct run *run, struct ak_error *error)
{
    struct analysis *analysis = run->analysis;

    analysis->at_peak = tracker_ledger(&run->tracker);
    return !run->engine.heap->design->walk ||
           ledger_find_holes(&analysis->at_peak, run->engine.heap, &analysis->holes, error);
}

/* Takes the ledger if a stop or the peak is at this op, and finds the next op that has one. */
static bool note_due(struct run *run, uint64_t op, struct ak_error *error)
{
    run->due_op = run->peak_op > op ? run->peak_op : UINT64_MAX;
    for (size_t i = 0; i < run->stop_count; i++) {
        if (run->stop_ops[i] == op)
            run->analysis->at_stops[i] = tracker_ledger(&run->tracker);
        else if (run->stop_ops[i] > op)
            run->due_op = ak_min(run->due_op, run->stop_ops[i]);
    }
    return op != run->peak_op || note_peak(run, error);
}

static bool keeps_to_guard(struct run *run, uint64_t op, struct ak_error *error)
{
    run->unguarded = 0;
    if (!ak_guard_is_passed(&run->guard))
        return true;
    run->observer.is_out_of_memory = true;
    ak_guard_explain(run->guard.limit, op, error);
    return false;
}

static void note_splinters(struct analysis *analysis, const struct ak_counters *now, uint64_t size)
{
    struct ak_counters *seen = &analysis->counters;

    histogram_add(&analysis->splinters, size, now->splinters - seen->splinters,
                  now->splinter_bytes - seen->splinter_bytes);
    seen->splinters = now->splinters;
    seen->splinter_bytes = now->splinter_bytes;
}

static AK_ALWAYS_INLINE bool after(struct ak_observer *observer, const struct ak_step *step,
                                   struct ak_error *error)
{
    struct run *run = (struct run *)observer;
    struct analysis *analysis = run->analysis;
    const struct ak_counters *now = &run->engine.heap->counters;
    struct tracker *tracker = &run->tracker;
    struct tracked *block = tracker_block(tracker, step->op);
    uint64_t most_heap = now->heap_bytes;

    if (step->op < run->look_ahead_end)
        ak_prefetch_item(tracker->blocks, step->op[LOOK_AHEAD].slot, sizeof *block);
    run->unguarded += step->now.size + AK_PAGE;
    if (ak_unlikely(run->unguarded >= GUARD_STRIDE) && !keeps_to_guard(run, step->number, error))
        return false;
    if (!pinning_keep(&analysis->pinning, &step->old, block))
        return ak_observer_out_of_memory(observer, "live blocks", error);
    if (!tracker_note(tracker, block, step))
        return ak_observer_out_of_memory(observer, "pages", error);
    if (now->splinters != analysis->counters.splinters)
        note_splinters(analysis, now, step->now.size);
    if (ak_unlikely(now->peak_heap_bytes > analysis->counters.peak_heap_bytes))
        most_heap = analysis->counters.peak_heap_bytes = now->peak_heap_bytes;
    if (ak_likely(step->number >= analysis->timeline.first_op)) {
        pinning_note(&analysis->pinning, tracker, step->number);
        timeline_note(&analysis->timeline, step, tracker, most_heap);
    }
    if (step->old.size && step->now.size)
        note_realloc(&analysis->moves, step);
    return ak_likely(step->number < run->due_op) || note_due(run, step->number, error);
}

/* Where this is the only observer, it is compiled into the loop. */
static bool run_engine(struct run *run, const struct ak_batch *batch, struct ak_error *error)
{
    struct ak_engine *engine = &run->engine;
    const struct ak_batch own = *batch;
    const uint64_t first = *engine->progress + 1;

    if (engine->observers->next || !run->observer.before)
        return ak_engine_run(engine, batch, error);
    for (size_t i = 0; i < own.count; i++) {
        if (i + AK_STEPS_AHEAD < own.count)
            ak_step_look_ahead(engine, &own.ops[i], true);
        if (!ak_step_run(engine, first + i, &own.ops[i], own.contexts ? &own.contexts[i] : NULL,
                         before, after, error))
            return false;
    }
    return true;
}

static bool run_batch(void *state, const struct ak_batch *batch)
{
    struct run *run = state;
    struct cli_outcome *outcome = &run->analysis->outcome;

    run->proxy.ops = batch->ops;
    run->look_ahead_end = batch->ops + ak_less(batch->count, LOOK_AHEAD);
    if (run->session && !(run->proxy.placements = ak_session_place(run->session, batch)))
        return false;
    outcome->valid = run_engine(run, batch, &outcome->failure);
    if (run->learns_spacing && outcome->valid)
        run->learns_spacing = spacing_note(&run->spacing, batch, run->proxy.placements);
    cli_progress_show(&run->progress, *run->engine.progress);
    return outcome->valid;
}

static bool stream(void *profile, ak_batch_consumer *consume, void *state, struct ak_error *error)
{
    return profile_stream(profile, consume, state, error);
}

/* Attaches the observers and runs every op. The caller has given the engine its heap. */
static bool run_ops(struct run *run, struct tracker_observer *extra, struct ak_error *error)
{
    struct analysis *analysis = run->analysis;

    if (!tracker_start(&run->tracker, &run->engine, error))
        return false;
    if (!run->session && analysis->visibility == SEES_ADDRESSES &&
        analysis->profile->inherited.count)
        run->tracker.inherited = &analysis->profile->inherited;
    run->observer.before = run->engine.heap->design->walk ? before : NULL;
    run->observer.after = after;
    ak_engine_observe(&run->engine, &run->observer);
    if (extra) {
        extra->tracker = &run->tracker;
        ak_engine_observe(&run->engine, &extra->base);
    }
    /* The empty heap is noted as the peak first, in case the trace has no ops. */
    if (!note_peak(run, error) ||
        !ak_feed_stream((struct ak_feed_source){stream, analysis->profile}, run_batch, run, error))
        return false;
    if (ak_engine_ran_out_of_memory(&run->engine))
        return ak_fail(error, "%s", analysis->outcome.failure.message);
    analysis->counters = run->engine.heap->counters;
    return pinning_finish(&analysis->pinning, &run->tracker) ||
           ak_fail(error, "out of memory for the table of live blocks");
}

/* Whether block headers touch nearly every page anyway, so that huge pages cost little more. */
static bool suits_huge_pages(const struct ak_survey *survey)
{
    return survey->peak_live_bytes > AK_HUGE_PAGE &&
           survey->peak_live_bytes / AK_PAGE <= survey->slots &&
           survey->peak_live_bytes < ak_resident_room() / 4;
}

static bool run_in_process(struct run *run, struct ak_spec *spec, struct tracker_observer *extra,
                           struct ak_error *error)
{
    struct analysis *analysis = run->analysis;
    struct ak_heap *heap;
    bool done;

    spec->huge_pages = suits_huge_pages(analysis->outcome.survey);
    heap = run->engine.heap = ak_heap_from_spec(spec, error);
    if (!heap)
        return false;
    heap->skips_copy = true;
    done = run_ops(run, extra, error);
    analysis->visibility = SEES_INSIDE;
    analysis->counts_heap = analysis->outcome.heap_known = analysis->outcome.valid;
    analysis->outcome.peak_heap_bytes = heap->counters.peak_heap_bytes;
    ak_heap_destroy(heap);
    return done;
}

static bool run_recorded(struct run *run, struct tracker_observer *extra, struct ak_error *error)
{
    const struct ak_input *input = run->analysis->profile->input;

    if (input->survey.ops && !input->context_ops)
        return ak_fail(error,
                       "the trace has no usable context file to give its addresses; record it with "
                       "allocrec, or choose another allocator");
    if (input->context_ops < input->survey.ops)
        return ak_fail(error,
                       "the context file has addresses for only the first %s of %s ops; record the "
                       "program again, or choose another allocator",
                       ak_count_text(input->context_ops).text,
                       ak_count_text(input->survey.ops).text);
    run->analysis->visibility = SEES_ADDRESSES;
    proxy_heap_start(&run->proxy, &run->engine);
    return run_ops(run, extra, error);
}

static bool run_in_worker(struct run *run, const struct ak_launch *launch,
                          const struct ak_allocator *allocator, struct tracker_observer *extra,
                          struct ak_error *error)
{
    const struct ak_pass pass = {.kind = AK_PASS_CHECK, .places = true};
    struct analysis *analysis = run->analysis;
    struct cli_outcome *outcome = &analysis->outcome;
    struct ak_pass_result result;
    bool done;

    run->session =
        ak_session_open(launch, allocator, &pass, ak_shape_of(analysis->profile->input), error);
    if (!run->session)
        return false;
    run->learns_spacing = allocator->lab && spacing_start(&run->spacing, run->engine.slots);
    proxy_heap_start(&run->proxy, &run->engine);
    done = run_ops(run, extra, error);
    if (!ak_session_close(run->session, &result, done ? error : NULL) || !done)
        return false;
    if (outcome->valid)
        cli_outcome_from_pass(outcome, &result);
    cli_check_reruns(outcome, launch, allocator, &pass, analysis->profile->input, &result);
    cli_say_if_sparse(outcome);
    analysis->visibility = run->proxy.has_usable_sizes ? SEES_PADDING : SEES_ADDRESSES;
    analysis->counts_heap = outcome->heap_known;
    if (allocator->lab)
        loss_measure(&analysis->loss,
                     &(struct loss_source){launch, allocator, analysis->profile->input, outcome,
                                           run->learns_spacing ? &run->spacing : NULL,
                                           result.heap_start});
    return true;
}

bool analysis_needs_worker(const struct ak_allocator *allocator)
{
    struct ak_spec spec;

    return allocator->lab ||
           (strcmp(allocator->spec, CLI_RECORDED) != 0 &&
            !(ak_spec_parse(allocator->spec, false, &spec, NULL) && spec.design->walk));
}

bool analysis_run(struct analysis *analysis, const struct ak_launch *launch,
                  const struct ak_allocator *allocator, struct tracker_observer *extra,
                  struct ak_error *error)
{
    const struct ak_survey *survey = &analysis->profile->input->survey;
    struct run run = {
        .analysis = analysis,
        .guard = ak_guard_start(ak_resident_room()),
        .peak_op = survey->peak_op,
        .progress = {analysis->outcome.path, allocator->name, "analyzing", survey->ops}};
    struct ak_spec spec;
    bool done = ak_engine_init(&run.engine, NULL, survey->slots, error);

    analysis->outcome.survey = survey;
    analysis->outcome.valid = true;
    for (; run.stop_count < analysis->profile->levels.stop_count; run.stop_count++)
        run.stop_ops[run.stop_count] = analysis->profile->levels.stops[run.stop_count].op;
    timeline_start(&analysis->timeline, analysis->profile->input->kept_blocks, survey->ops);
    if (done && analysis_needs_worker(allocator))
        done = run_in_worker(&run, launch, allocator, extra, error);
    else if (done && ak_spec_parse(allocator->spec, false, &spec, NULL))
        done = run_in_process(&run, &spec, extra, error);
    else if (done)
        done = run_recorded(&run, extra, error);
    if (!analysis->outcome.valid)
        analysis->visibility = SEES_NOTHING;
    cli_progress_clear();
    ak_guard_release(&run.guard);
    spacing_release(&run.spacing);
    tracker_release(&run.tracker);
    ak_engine_release(&run.engine);
    return done;
}
