/* Turns replays into predictions, with the replay under the recorded malloc as their check. */
#include "predict/predict.h"

#include "base/units.h"
#include "cli/message.h"
#include "pass/prepare.h"
#include "predict/curve.h"
#include "predict/doubt.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

struct predictor {
    const struct ak_input *input;
    const struct ak_recording_info *info;
    uint64_t recorded_peak; /* 0 if nothing can be predicted */
    struct history history;

    /* Set by predictor_calibrate: */
    struct replay own;
    struct outside outside;
    struct prediction of_own; /* as for any other allocator */
};

struct predictor *predictor_open(struct ak_input *input, struct ak_error *error)
{
    struct predictor *predictor = calloc(1, sizeof *predictor);

    if (!predictor) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    predictor->input = input;
    predictor->info =
        ak_input_find_threads(input, error) ? ak_context_info(input->context, error) : NULL;
    if (predictor->info && predictor->info->start.allocator)
        predictor->recorded_peak = ak_own_rss_bytes(&predictor->info->end);
    if (predictor->info &&
        (predictor->recorded_peak ? history_load(&predictor->history, input, error)
                                  : ak_prepare_passes(input, (struct ak_input_reader){0}, error)))
        return predictor;
    free(predictor);
    return NULL;
}

void predictor_close(struct predictor *predictor)
{
    free(predictor);
}

void predictor_set_marks(const struct predictor *predictor, struct ak_pass *pass)
{
    for (pass->mark_count = 0; pass->mark_count < predictor->history.count; pass->mark_count++)
        pass->marks[pass->mark_count] = predictor->history.points[pass->mark_count].op;
}

bool predictor_add_recorded(const struct predictor *predictor, const struct cli_allocators *given,
                            const char *path, struct cli_allocators *list)
{
    const char *library = predictor->info->start.allocator, *name;

    if (!predictor->recorded_peak)
        return false;
    name = cli_allocator_named_for(library);
    for (size_t i = 0; i < given->count; i++)
        if (given->items[i].preload && !strcmp(given->items[i].preload, library))
            name = library;
    if (!name)
        cli_say(
            "%s: to predict its RSS, also give -a with the malloc that it was recorded under, %s",
            path, library);
    if (!name || !cli_allocators_add(list, name))
        return false;
    list->items[list->count - 1].is_as_recorded = true;
    return true;
}

static bool has_mapped(const struct replay *replay, const struct ak_mapped_file *file)
{
    for (size_t i = 0; i < AK_MAX_MAPPED_FILES; i++)
        if (ak_mapped_file_is(file, replay->result.files[i].name))
            return true;
    return false;
}

static bool is_on_stacks(const struct ak_stacks *stacks, const struct ak_mapped_file *file)
{
    for (uint32_t i = 1; stacks && i <= stacks->module_count; i++)
        if (ak_mapped_file_is(file, basename(stacks->modules[i].path)))
            return true;
    return false;
}

/* A library that an allocator brings, such as libstdc++, costs nothing if the program has it
 * anyway. One that the recorded malloc brings too is in both replays, and so cancels out. */
static uint64_t find_discount(const struct predictor *predictor, const struct replay *replay)
{
    const struct ak_mapped_file *files = replay->result.files;
    uint64_t bytes = 0;

    for (const struct ak_mapped_file *file = files; file < files + AK_MAX_MAPPED_FILES; file++)
        if (*file->name && !has_mapped(&predictor->own, file) &&
            is_on_stacks(ak_context_stacks(predictor->input->context, NULL), file))
            bytes += file->resident_bytes;
    return ak_min(bytes, replay->peak.all);
}

/* Without snapshots, the two peaks are taken to fall at the same time. */
static void add_outside(const struct predictor *predictor, const struct replay *replay,
                        struct prediction *prediction)
{
    const struct history *history = &predictor->history;
    uint64_t discount = find_discount(predictor, replay), recorded = predictor->recorded_peak;

    if (!history->count) {
        prediction->peak =
            recorded - ak_min(recorded, predictor->own.peak.all) + replay->peak.all - discount;
        return;
    }
    prediction->end =
        curve_add(prediction->rss, history, &predictor->outside, replay->result.at_marks, discount);
    prediction->peak = prediction->end;
    for (prediction->count = 0; prediction->count < history->count; prediction->count++) {
        prediction->times_ms[prediction->count] = history->points[prediction->count].time_ms;
        prediction->peak = ak_max(prediction->peak, prediction->rss[prediction->count]);
    }
}

void predictor_calibrate(struct predictor *predictor, const struct replay *own)
{
    const struct history *history = &predictor->history;
    const struct ak_mark *marks = own->result.at_marks;
    struct prediction *checked = &predictor->of_own;
    uint64_t error = 0;

    predictor->own = *own;
    if (history->count)
        curve_find_outside(&predictor->outside, history, marks);
    add_outside(predictor, own, checked);
    checked->self_error = NAN;
    if (history->count) {
        error = ak_max(
            curve_error_at(&history->points[history->at_peak], &marks[history->at_peak]),
            curve_error_at(&history->points[history->at_most_held], &marks[history->at_most_held]));
        error = ak_max(error, ak_distance(checked->peak, predictor->recorded_peak));
        checked->self_error = (double)error / (double)predictor->recorded_peak;
        checked->is_end_sound =
            ak_distance(checked->end, history->end.rss) <= 2 * doubt_tolerance(history->end.rss);
    }
    doubt_explain(checked->doubt, sizeof checked->doubt, predictor->input, predictor->info, history,
                  error);
}

static bool is_same_malloc(const struct ak_allocator *a, const struct ak_allocator *b)
{
    if (a->lab || strcmp(a->spec, b->spec) != 0)
        return false;
    return a->preload && b->preload ? !strcmp(a->preload, b->preload) : a->preload == b->preload;
}

bool predictor_is_as_recorded(const struct ak_allocator *allocator,
                              const struct ak_allocator *recorded)
{
    struct ak_settings with = {0}, without = {0};
    bool is_environment_plain = ak_settings_inherit(&with, true) &&
                                ak_settings_inherit(&without, false) && with.bytes == without.bytes;

    free(with.items);
    free(without.items);
    return is_environment_plain && !allocator->settings.bytes &&
           is_same_malloc(allocator, recorded);
}

/* `of_own` is the figure that was predicted for the recording, and `real` what it had. The error
 * is known only if it is small, or the replay is as good as the same. */
static uint64_t corrected(uint64_t figure, uint64_t of_own, uint64_t real)
{
    if (ak_distance(figure, of_own) <= of_own / 100)
        return real;
    if (ak_distance(of_own, real) > doubt_tolerance(real) || figure + real <= of_own + figure / 2)
        return figure;
    return figure + real - of_own;
}

/* Under the recorded malloc, with any settings, the replay's own error is taken off. */
static void correct(const struct predictor *predictor, struct prediction *prediction)
{
    prediction->peak =
        corrected(prediction->peak, predictor->of_own.peak, predictor->recorded_peak);
    if (prediction->end)
        prediction->end = ak_min(prediction->peak, corrected(prediction->end, predictor->of_own.end,
                                                             predictor->history.end.rss));
}

/* Under a malloc that clears every calloc, a recording cannot tell what the program touched. */
static void doubt_callocs(const struct predictor *predictor, struct prediction *prediction)
{
    const char *name = cli_allocator_named_for(predictor->info->start.allocator);
    uint64_t bytes = predictor->input->whole_calloc_bytes;

    if (bytes > doubt_tolerance(predictor->recorded_peak) &&
        !(name && (!strcmp(name, "system") || !strcmp(name, "jemalloc"))))
        snprintf(prediction->doubt, sizeof prediction->doubt,
                 "%s from calloc may be resident only because the recorded malloc cleared it; "
                 "record under the C library's malloc",
                 ak_bytes_text(bytes).text);
}

/* An allocator may keep what another thread frees until the owner runs again. How much that is
 * depends on the ops in a time slice, and a recorded program gets through fewer. */
static void doubt_scheduling(const struct predictor *predictor, const struct replay *replay,
                             struct prediction *prediction)
{
    uint64_t own = predictor->own.peak.anonymous;
    uint64_t more = replay->peak.anonymous - ak_min(replay->peak.anonymous, own);

    if (predictor->history.cross_thread_frees > predictor->input->survey.frees / 4 &&
        more > ak_max(own / 2, 2 * doubt_tolerance(prediction->peak)))
        snprintf(prediction->doubt, sizeof prediction->doubt,
                 "threads free each other's blocks, and the %s more that this allocator holds "
                 "may depend on how they were scheduled",
                 ak_bytes_text(more).text);
}

void predictor_predict(const struct predictor *predictor, const struct replay *replay,
                       struct prediction *prediction)
{
    const struct prediction *own = &predictor->of_own;

    *prediction = (struct prediction){.recorded_peak = predictor->recorded_peak, .self_error = NAN};
    if (!replay || !own->peak) {
        snprintf(prediction->doubt, sizeof prediction->doubt, "%s",
                 predictor->input->is_running ? "the recording is still running"
                 : !predictor->recorded_peak  ? "the trace has no recording of its program's RSS"
                 : !replay                    ? "the allocator's resident memory was not measured"
                           : "the malloc that it was recorded under was not replayed");
        return;
    }
    add_outside(predictor, replay, prediction);
    prediction->self_error = own->self_error;
    prediction->is_end_sound = own->is_end_sound;
    memcpy(prediction->doubt, own->doubt, sizeof own->doubt);
    if (!*own->doubt && replay->result.has_background_thread)
        snprintf(prediction->doubt, sizeof prediction->doubt,
                 "the allocator has a background thread, which a replay does not pace");
    if (!*own->doubt && replay->result.retraced.refused_threads)
        snprintf(prediction->doubt, sizeof prediction->doubt,
                 "the system refused the replay %" PRIu32 " of the program's threads",
                 replay->result.retraced.refused_threads);
    if (!*prediction->doubt)
        doubt_scheduling(predictor, replay, prediction);
    if (is_same_malloc(replay->allocator, predictor->own.allocator))
        correct(predictor, prediction);
    else if (!*prediction->doubt)
        doubt_callocs(predictor, prediction);
}
