/* The replay behind an analysis. A design that can be walked runs here. Any other allocator runs in
 * a worker, and is followed here by its placements. */
#include "analyze/measure/analysis.h"
#include "analyze/measure/proxy_heap.h"
#include "base/units.h"
#include "cli/progress.h"
#include "designs/catalog.h"
#include "engine/feed.h"
#include "pass/resident.h"

#include <string.h>

enum { LOOK_AHEAD = 12 };

struct replay {
    struct ak_observer meter;
    struct analysis *analysis;
    struct ak_engine engine;
    struct tracker tracker;
    const struct ak_op *batch_end;
    uint64_t peak_op; /* the survey's shares a cache line with what the other thread writes */
    struct echo echo;
    struct ak_session *session; /* NULL unless it runs in a worker */
    struct cli_progress progress;
};

static bool before(struct ak_observer *observer, const struct ak_step *step, struct ak_error *error)
{
    (void)error;
    searches_note(&((struct replay *)observer)->analysis->searches, observer->engine->heap, step);
    return true;
}

static void note_realloc(struct moves *moves, const struct ak_step *step)
{
    if (step->now.address == step->old.address) {
        moves->in_place++;
    } else {
        moves->moved++;
        moves->bytes_copied += ak_min(step->old.size, step->now.size);
    }
}

static bool note_peak(struct replay *replay, struct ak_error *error)
{
    struct analysis *analysis = replay->analysis;

    analysis->at_peak = replay->tracker.ledger;
    return !replay->engine.heap->design->walk ||
           ledger_find_holes(&analysis->at_peak, replay->engine.heap, &analysis->holes, error);
}

static bool after(struct ak_observer *observer, const struct ak_step *step, struct ak_error *error)
{
    struct replay *replay = (struct replay *)observer;
    struct analysis *analysis = replay->analysis;
    const struct ak_counters *now = &replay->engine.heap->counters;
    struct tracker *tracker = &replay->tracker;
    struct ak_counters *seen = &analysis->counters;

    if (replay->batch_end - step->op > LOOK_AHEAD)
        __builtin_prefetch(tracker_block(tracker, step->op + LOOK_AHEAD), 1);
    if (!pinning_keep(&analysis->pinning, tracker_block(tracker, step->op)))
        return ak_observer_starve(observer, "live blocks", error);
    if (!tracker_note(tracker, step))
        return ak_observer_starve(observer, "pages", error);
    pinning_note(&analysis->pinning, &tracker->ledger, step->number);
    if (now->splinters != seen->splinters)
        histogram_add(&analysis->splinters, step->op->size, now->splinters - seen->splinters,
                      now->splinter_bytes - seen->splinter_bytes);
    timeline_note(&analysis->timeline, step->number, step->context ? step->context->time_ms : 0,
                  &tracker->ledger,
                  now->peak_heap_bytes > seen->peak_heap_bytes ? now->peak_heap_bytes
                                                               : now->heap_bytes);
    seen->splinters = now->splinters;
    seen->splinter_bytes = now->splinter_bytes;
    seen->peak_heap_bytes = now->peak_heap_bytes;
    if (step->old.size && step->now.size)
        note_realloc(&analysis->moves, step);
    return step->number != replay->peak_op || note_peak(replay, error);
}

static bool run_batch(void *state, const struct ak_batch *batch)
{
    struct replay *replay = state;
    struct cli_outcome *outcome = &replay->analysis->outcome;

    replay->echo.ops = batch->ops;
    replay->batch_end = batch->ops + batch->count;
    if (replay->session && !(replay->echo.placements = ak_session_place(replay->session, batch)))
        return false;
    outcome->valid = ak_engine_run(&replay->engine, batch, &outcome->failure);
    cli_progress_show(&replay->progress, *replay->engine.progress);
    return outcome->valid;
}

static bool stream(void *profile, ak_batch_consumer *consume, void *state, struct ak_error *error)
{
    return profile_stream(profile, consume, state, error);
}

/* The engine has its heap. */
static bool run(struct replay *replay, struct onlooker *onlooker, struct ak_error *error)
{
    struct analysis *analysis = replay->analysis;

    if (!tracker_start(&replay->tracker, &replay->engine, error))
        return false;
    replay->meter.before = replay->engine.heap->design->walk ? before : NULL;
    replay->meter.after = after;
    ak_engine_observe(&replay->engine, &replay->meter);
    if (onlooker) {
        onlooker->tracker = &replay->tracker;
        ak_engine_observe(&replay->engine, &onlooker->observer);
    }
    /* This first peak stands only if the trace has no ops. */
    if (!note_peak(replay, error) ||
        !ak_feed_stream((struct ak_feed_source){stream, analysis->profile}, run_batch, replay,
                        error))
        return false;
    if (ak_engine_is_starved(&replay->engine))
        return ak_fail(error, "%s", analysis->outcome.failure.message);
    analysis->counters = replay->engine.heap->counters;
    return pinning_conclude(&analysis->pinning, &replay->tracker) ||
           ak_fail(error, "out of memory for the table of live blocks");
}

/* Whether huge pages would make little more resident than the headers alone do. */
static bool suits_huge_pages(const struct ak_survey *survey)
{
    return survey->peak_live_bytes > AK_HUGE_PAGE &&
           survey->peak_live_bytes / AK_PAGE <= survey->slots &&
           survey->peak_live_bytes < ak_resident_room() / 4;
}

static bool run_here(struct replay *replay, struct ak_spec *spec, struct onlooker *onlooker,
                     struct ak_error *error)
{
    struct analysis *analysis = replay->analysis;
    struct ak_heap *heap;
    bool done;

    spec->huge_pages = suits_huge_pages(analysis->outcome.survey);
    heap = replay->engine.heap = ak_heap_from_spec(spec, error);
    if (!heap)
        return false;
    heap->skips_copy = true;
    done = run(replay, onlooker, error);
    analysis->sight = SEES_INSIDE;
    analysis->counts_heap = analysis->outcome.heap_known = analysis->outcome.valid;
    analysis->outcome.peak_heap_bytes = heap->counters.peak_heap_bytes;
    ak_heap_destroy(heap);
    return done;
}

static bool run_recorded(struct replay *replay, struct onlooker *onlooker, struct ak_error *error)
{
    const struct ak_input *input = replay->analysis->profile->input;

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
    replay->analysis->sight = SEES_ADDRESSES;
    echo_start(&replay->echo, &replay->engine);
    return run(replay, onlooker, error);
}

/* For an allocator that keeps no count of its heap. */
static bool measure_heap(struct analysis *analysis, const struct ak_launch *launch,
                         const struct ak_allocator *allocator, struct ak_error *error)
{
    const struct ak_input *input = analysis->profile->input;
    struct ak_launch quiet = *launch;
    struct ak_pass_result result;
    struct ak_resident peak;

    quiet.quiet = true;
    if (input->survey.peak_live_bytes > ak_resident_room())
        return true;
    if (!ak_measure_resident(&quiet, allocator, false, input, &result, &peak, error))
        return false;
    if (!result.valid)
        cli_outcome_from_pass(&analysis->outcome, &result);
    else if (result.peak.all)
        cli_outcome_from_resident(&analysis->outcome, peak);
    return true;
}

static bool run_in_worker(struct replay *replay, const struct ak_launch *launch,
                          const struct ak_allocator *allocator, struct onlooker *onlooker,
                          struct ak_error *error)
{
    const struct ak_pass pass = {.kind = AK_PASS_CHECK, .places = true};
    struct analysis *analysis = replay->analysis;
    struct cli_outcome *outcome = &analysis->outcome;
    struct ak_pass_result result;
    bool done;

    replay->session =
        ak_session_open(launch, allocator, &pass, ak_shape_of(analysis->profile->input), error);
    if (!replay->session)
        return false;
    echo_start(&replay->echo, &replay->engine);
    done = run(replay, onlooker, error);
    if (!ak_session_close(replay->session, &result, done ? error : NULL) || !done)
        return false;
    if (outcome->valid)
        cli_outcome_from_pass(outcome, &result);
    analysis->sight = replay->echo.has_usable_sizes ? SEES_PADDING : SEES_ADDRESSES;
    analysis->counts_heap = outcome->heap_known;
    return !outcome->valid || outcome->heap_known ||
           measure_heap(analysis, launch, allocator, error);
}

bool analysis_replay(struct analysis *analysis, const struct ak_launch *launch,
                     const struct ak_allocator *allocator, struct onlooker *onlooker,
                     struct ak_error *error)
{
    const struct ak_survey *survey = &analysis->profile->input->survey;
    struct replay replay = {
        .analysis = analysis,
        .peak_op = survey->peak_op,
        .progress = {analysis->outcome.path, allocator->name, "analyzing", survey->ops}};
    struct ak_spec spec;
    bool done = ak_engine_init(&replay.engine, NULL, survey->slots, error);

    analysis->outcome.survey = survey;
    analysis->outcome.valid = true;
    timeline_start(&analysis->timeline, survey->ops);
    if (done && !allocator->lab && !strcmp(allocator->spec, CLI_RECORDED))
        done = run_recorded(&replay, onlooker, error);
    else if (done && !allocator->lab && ak_spec_parse(allocator->spec, false, &spec, NULL) &&
             spec.design->walk)
        done = run_here(&replay, &spec, onlooker, error);
    else if (done)
        done = run_in_worker(&replay, launch, allocator, onlooker, error);
    if (!analysis->outcome.valid)
        analysis->sight = SEES_NOTHING;
    cli_progress_clear();
    tracker_release(&replay.tracker);
    ak_engine_release(&replay.engine);
    return done;
}
