/* Picks the points of a history from a recording's snapshots and samples, and fills them in. */
#include "predict/history.h"

#include "account/parts.h"
#include "context/reader.h"
#include "pass/prepare.h"

#include <stdlib.h>
#include <string.h>

/* Each snapshot takes two points, and three more snapshots are kept besides the slices'. */
enum { SNAPSHOT_SLICES = 200, SAMPLE_SLICES = AK_MAX_MARKS - 2 * (SNAPSHOT_SLICES + 3) - 1 };

struct look {
    uint64_t index, op, rss;
};

/* The snapshots to divide into parts, in order. */
struct looks {
    struct look items[SNAPSHOT_SLICES + 3];
    size_t count;
};

struct loader {
    struct history *history;
    struct looks looks;
    size_t looks_taken;
    struct inherited inherited;
    struct process_state state;
    uint64_t most_rss, most_held;
    uint32_t *owners; /* by slot, the thread that allocated; NULL if there is only one */
    struct ak_error *error;
    bool has_failed;
};

/* The index of the first point at or after the op. */
static size_t find_point(const struct history *history, uint64_t op)
{
    size_t low = 0, high = history->count;

    while (low < high) {
        size_t middle = low + (high - low) / 2;

        if (history->points[middle].op < op)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void add_point(struct history *history, uint64_t op)
{
    struct history_point *point = &history->points[find_point(history, op)];
    size_t later = (size_t)(history->points + history->count - point);

    if (later && point->op == op)
        return;
    memmove(point + 1, point, later * sizeof *point);
    *point = (struct history_point){.op = op};
    history->count++;
}

/* When the list is full, the lower of each two neighbours goes. The highest thus stays. */
static void add_look(struct looks *looks, uint64_t *stride, struct look look)
{
    struct look *last = &looks->items[looks->count - !!looks->count];

    if (looks->count && last->index / *stride == look.index / *stride) {
        *last = look.rss > last->rss ? look : *last;
        return;
    }
    if (looks->count == SNAPSHOT_SLICES) {
        for (size_t i = 0; i < SNAPSHOT_SLICES; i += 2)
            looks->items[i / 2] = looks->items[i + (looks->items[i + 1].rss > looks->items[i].rss)];
        looks->count /= 2;
        *stride *= 2;
    }
    looks->items[looks->count++] = look;
}

static bool choose_looks(struct looks *looks, struct ak_context *context, struct ak_error *error)
{
    struct ak_process_stream *stream = snapshots_open(context, error);
    const struct ak_snapshot *snapshot;
    struct look look = {.index = UINT64_MAX};
    uint64_t stride = 1;
    bool done = stream != NULL;

    while (done && (done = ak_process_next_snapshot(stream, &snapshot, error)) && snapshot) {
        look = (struct look){look.index + 1, snapshot->op, ak_snapshot_rss_bytes(snapshot)};
        add_look(looks, &stride, look);
    }
    if (looks->count && looks->items[looks->count - 1].index != look.index)
        looks->items[looks->count++] = look;
    ak_process_stream_close(stream);
    return done;
}

/* The op of the highest sample in each slice of the ops gets a point. */
static bool add_sample_points(struct history *history, const struct ak_input *input,
                              struct ak_error *error)
{
    struct ak_process_stream *stream = ak_process_stream_open(input->context, error);
    uint64_t width = input->survey.ops / SAMPLE_SLICES + 1;
    const struct ak_event *event;
    struct look best = {0};
    bool done = stream != NULL;

    while (done && (done = ak_process_next_event(stream, &event, error)) && event) {
        if (event->kind != AK_EVENT_RSS)
            continue;
        if (best.rss && best.op / width != event->op / width) {
            add_point(history, best.op);
            best.rss = 0;
        }
        if (event->values[0] >= best.rss)
            best = (struct look){0, event->op, event->values[0]};
    }
    if (best.rss)
        add_point(history, best.op);
    ak_process_stream_close(stream);
    return done;
}

/* `last` has the latest sample and time, and `has_remapped` if the program has made a mapping at
 * this point's op. */
static void take_event(struct history_point *point, struct history_point *last,
                       const struct ak_event *event)
{
    bool is_mapping = event->kind == AK_EVENT_MAP && event->values[2] == AK_MAPPER_PROGRAM;

    point->has_remapped |=
        is_mapping || event->kind == AK_EVENT_UNMAP || event->kind == AK_EVENT_THREAD_END;
    last->has_remapped |= is_mapping && event->op == point->op;
    last->time_ms = event->time_ms;
    if (event->kind != AK_EVENT_RSS)
        return;
    last->rss = event->values[0];
    if (event->op == point->op)
        point->rss = ak_max(point->rss, last->rss);
    if (last->has_remapped)
        point->mapped_rss = ak_max(point->mapped_rss, last->rss);
}

/* A point with no sample of its own has the last one before it. */
static bool fill_from_events(struct history *history, struct ak_context *context,
                             struct ak_error *error)
{
    struct ak_process_stream *stream = ak_process_stream_open(context, error);
    const struct ak_event *event = NULL;
    struct history_point last = {0};
    bool done = stream && ak_process_next_event(stream, &event, error);

    for (struct history_point *point = history->points; point < history->points + history->count;
         point++) {
        last.has_remapped = false;
        for (; done && event && event->op <= point->op;
             done = ak_process_next_event(stream, &event, error))
            take_event(point, &last, event);
        point->rss = point->rss ? point->rss : last.rss;
        point->time_ms = last.time_ms;
    }
    ak_process_stream_close(stream);
    return done;
}

/* A level that lasts is checked where it is first reached. Later on, a replay that starts to purge
 * a little sooner is far from it, though the peak is the same. */
static bool is_new_high(uint64_t bytes, uint64_t high)
{
    return bytes > high + high / 128;
}

static void take_look(struct loader *loader, const struct look *look)
{
    struct history *history = loader->history;
    size_t index = find_point(history, look->op);
    struct history_point *point = &history->points[index];
    uint64_t parts[PARTS] = {0}, held;

    parts_divide(&loader->state, parts);
    held = parts[PART_LIVE] + parts[PART_PINNED] + parts[PART_RETAINED];
    history->end = (struct history_point){.op = look->op,
                                          .time_ms = loader->state.snapshot->time_ms,
                                          .rss = look->rss,
                                          .held = held,
                                          .outside = look->rss - held};
    point->has_snapshot = true;
    point->time_ms = ak_max(point->time_ms, history->end.time_ms);
    point->rss = ak_max(point->rss, look->rss);
    point->held = ak_max(point->held, held);
    point->outside = ak_max(point->outside, history->end.outside);
    if (is_new_high(look->rss, loader->most_rss)) {
        history->at_peak = index;
        loader->most_rss = look->rss;
    }
    if (is_new_high(held, loader->most_held)) {
        history->at_most_held = index;
        loader->most_held = held;
    }
    history->most_unexplained = ak_max(history->most_unexplained, parts[PART_OTHER]);
    history->most_inherited = ak_max(history->most_inherited, parts[PART_INHERITED]);
}

/* Takes the looks that are due, and returns the op of the next. */
static uint64_t take_looks(struct loader *loader)
{
    for (; !loader->has_failed && loader->looks_taken < loader->looks.count;
         loader->looks_taken++) {
        const struct look *look = &loader->looks.items[loader->looks_taken];

        if (look->op > loader->state.op)
            return look->op;
        loader->has_failed = !state_look(&loader->state, look->index, loader->error);
        if (!loader->has_failed)
            take_look(loader, look);
    }
    return UINT64_MAX;
}

static void count_crossings(struct loader *loader, const struct ak_batch *batch)
{
    for (size_t i = 0; loader->owners && batch->contexts && i < batch->count; i++) {
        const struct ak_op *op = &batch->ops[i];

        if (op->slot == AK_NO_SLOT)
            continue;
        if (op->kind == AK_OP_FREE)
            loader->history->cross_thread_frees +=
                loader->owners[op->slot] != batch->contexts[i].thread;
        else
            loader->owners[op->slot] = batch->contexts[i].thread;
    }
}

static bool take_batch(void *state, const struct ak_batch *batch)
{
    struct loader *loader = state;
    size_t at = 0;
    uint64_t due;

    count_crossings(loader, batch);
    while ((due = take_looks(loader)) != UINT64_MAX && at < batch->count)
        loader->has_failed = !state_advance(&loader->state, batch, &at, due, loader->error);
    return due != UINT64_MAX;
}

static bool load(struct loader *loader, struct ak_input *input, struct ak_error *error)
{
    struct history *history = loader->history;

    if (!choose_looks(&loader->looks, input->context, error))
        return false;
    if (!loader->looks.count)
        return ak_prepare_passes(input, (struct ak_input_reader){0}, error);
    /* The point before a snapshot's makes the replay's highest RSS since then that of one op. */
    for (size_t i = 0; i < loader->looks.count; i++) {
        add_point(history, loader->looks.items[i].op - !!loader->looks.items[i].op);
        add_point(history, loader->looks.items[i].op);
    }
    add_point(history, input->survey.ops);
    if (!add_sample_points(history, input, error) ||
        !fill_from_events(history, input->context, error) ||
        !inherited_load(&loader->inherited, input->context, error) ||
        !state_open(&loader->state, input, &loader->inherited, error) ||
        !ak_prepare_passes(input, (struct ak_input_reader){take_batch, loader}, error))
        return false;
    take_looks(loader);
    for (size_t i = 1; i < history->count; i++)
        history->points[i].time_ms =
            ak_max(history->points[i].time_ms, history->points[i - 1].time_ms);
    return !loader->has_failed;
}

bool history_load(struct history *history, struct ak_input *input, struct ak_error *error)
{
    struct loader *loader = calloc(1, sizeof *loader);
    bool done;

    memset(history, 0, sizeof *history);
    if (!loader)
        return ak_fail(error, "out of memory");
    loader->history = history;
    loader->error = error;
    if (input->threads)
        loader->owners = calloc(input->survey.slots + 1UL, sizeof *loader->owners);
    done = input->threads && !loader->owners ? ak_fail(error, "out of memory")
                                             : load(loader, input, error);
    free(loader->owners);
    state_release(&loader->state);
    inherited_release(&loader->inherited);
    free(loader);
    return done;
}
