/* Makes a solution's second run, and divides the lost bytes into parts. */
#include "analyze/loss/loss.h"

#include "cli/progress.h"

static const char no_memory[] = "memory ran out for the table of its blocks";

struct second_run {
    struct ak_session *session;
    struct growth growth;
    struct cli_progress progress;
    bool has_memory;
};

static bool run_batch(void *state, const struct ak_batch *batch)
{
    struct second_run *run = state;
    const struct ak_placement *placements = ak_session_place(run->session, batch);

    if (!placements)
        return false;
    run->has_memory = growth_note(&run->growth, batch, placements);
    cli_progress_show(&run->progress, run->growth.ops);
    return run->has_memory;
}

/* Why it failed, or NULL. */
static const char *run_again(struct second_run *run, const struct loss_source *source)
{
    const struct ak_pass pass = {.kind = AK_PASS_CHECK, .places = true};
    struct ak_launch launch = *source->launch;
    struct ak_pass_result result;
    struct ak_error error;
    bool done;

    launch.quiet = true;
    run->session =
        ak_session_open(&launch, source->allocator, &pass, ak_shape_of(source->input), &error);
    done = run->session && ak_input_stream(source->input, true, run_batch, run, &error);
    done = run->session && ak_session_close(run->session, &result, &error) && done;
    if (!run->has_memory)
        return no_memory;
    if (!done || !result.valid)
        return "a second run of the solution did not finish";
    return run->growth.fingerprint.digest == source->spacing->fingerprint.digest
               ? NULL
               : "the solution placed its blocks differently in a second run";
}

/* Each part takes what it can of the bytes that those before it have left. */
static void divide(struct loss *loss, uint64_t peak_live_bytes)
{
    const struct growth_figures *figures = &loss->figures;
    uint64_t packed = loss->front + figures->most_span_bytes;
    uint64_t *parts = loss->parts, left = loss->bytes;

    packed -= ak_min(packed, figures->overhang + peak_live_bytes);
    left -= parts[LOST_BETWEEN] = ak_min(left, packed);
    left -= parts[LOST_TO_GROWTH] = ak_min(left, figures->avoidable);
    left -= parts[LOST_AT_END] =
        ak_min(left, loss->heap_bytes - ak_min(loss->heap_bytes, figures->highest_end));
    parts[LOST_IN_HOLES] = left;
}

static const char *absence_before_run(const struct loss_source *source)
{
    if (!source->outcome->valid)
        return "the solution failed";
    if (!source->outcome->survey->peak_live_bytes)
        return "nothing was ever live";
    if (!source->heap_start)
        return "the solution maps pages, so its heap has no break to measure from";
    if (!source->spacing)
        return no_memory;
    return source->spacing->has_shrunk ? "the solution's heap shrank during the trace" : NULL;
}

static const char *doubt_about(const struct spacing *spacing)
{
    if (spacing->is_guess)
        return "too few payloads adjoined to show a block's overhead";
    return spacing->has_empty_blocks ? "its blocks for requests of 0 bytes count as holes" : NULL;
}

void loss_measure(struct loss *loss, const struct loss_source *source)
{
    const struct cli_outcome *outcome = source->outcome;
    struct second_run run = {
        .progress = {outcome->path, outcome->spec, "finding holes", outcome->survey->ops}};
    struct spacing *spacing = source->spacing;

    *loss = (struct loss){.absence = absence_before_run(source)};
    if (loss->absence)
        return;
    spacing_finish(spacing, source->heap_start);
    run.has_memory = growth_start(&run.growth, spacing, source->heap_start);
    loss->absence = run.has_memory ? run_again(&run, source) : no_memory;
    if (!loss->absence) {
        *loss = (struct loss){.is_known = true,
                              .doubt = doubt_about(spacing),
                              .heap_bytes = outcome->peak_heap_bytes,
                              .bytes = outcome->peak_heap_bytes - outcome->survey->peak_live_bytes,
                              .overhead = spacing->overhead,
                              .front = spacing->lowest - source->heap_start,
                              .figures = run.growth.figures};
        divide(loss, outcome->survey->peak_live_bytes);
    }
    growth_release(&run.growth);
}
