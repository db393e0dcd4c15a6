/* Reads the snapshots' sizes and the samples of RSS, and picks the moments to account for. */
#include "analyze/process/plan.h"

#include "account/inherited.h"
#include "base/bits.h"
#include "cli/allocators.h"
#include "context/reader.h"

#include <string.h>

struct look {
    uint64_t op, bytes;
    uint32_t time_ms, reasons;
};

static const struct look *look_at(const struct plan *plan, size_t index)
{
    return (const struct look *)plan->looks.items + index;
}

uint64_t rss_level_with(uint64_t bytes)
{
    return ak_less(bytes, ak_max(bytes / 100, 384 << 10));
}

static bool read_looks(struct plan *plan, struct ak_context *context, struct ak_error *error)
{
    struct ak_process_stream *stream = snapshots_open(context, error);
    const struct ak_snapshot *snapshot;
    bool done = stream != NULL;

    while (done && (done = ak_process_next_snapshot(stream, &snapshot, error)) && snapshot) {
        done = ak_array_reserve(&plan->looks, plan->look_count + 1, sizeof(struct look)) ||
               ak_fail(error, "out of memory for the list of snapshots");
        if (done)
            ((struct look *)plan->looks.items)[plan->look_count++] =
                (struct look){snapshot->op, ak_snapshot_rss_bytes(snapshot), snapshot->time_ms,
                              snapshot->reasons};
    }
    ak_process_stream_close(stream);
    return done;
}

static bool is_before(const struct step *a, const struct step *b)
{
    if (a->snapshot != b->snapshot)
        return a->snapshot < b->snapshot;
    return a->op != b->op ? a->op < b->op : a->time_ms < b->time_ms;
}

static void add_step(struct plan *plan, struct step step)
{
    size_t at = plan->count;

    while (at && is_before(&step, &plan->steps[at - 1]))
        at--;
    if (at && !is_before(&plan->steps[at - 1], &step)) {
        plan->steps[at - 1].roles |= step.roles;
        return;
    }
    memmove(&plan->steps[at + 1], &plan->steps[at], (plan->count++ - at) * sizeof step);
    plan->steps[at] = step;
}

static void add_look(struct plan *plan, size_t index, unsigned roles)
{
    add_step(plan,
             (struct step){index, look_at(plan, index)->op, look_at(plan, index)->time_ms, roles});
}

/* Which of `slices` equal parts of the run holds the time. */
static size_t slice_of(const struct plan *plan, uint32_t time_ms, size_t slices)
{
    uint64_t duration = look_at(plan, plan->look_count - 1)->time_ms + 1ULL;

    return ak_min(time_ms * (uint64_t)slices / duration, slices - 1);
}

/* All the snapshots if they are few, and otherwise the highest in each slice of the run. */
static void add_timeline(struct plan *plan)
{
    size_t highest[TIMELINE_MOMENTS] = {0}; /* an index plus 1 */

    for (size_t i = 0; i < plan->look_count; i++) {
        size_t *best = &highest[plan->look_count <= TIMELINE_MOMENTS
                                    ? i
                                    : slice_of(plan, look_at(plan, i)->time_ms, TIMELINE_MOMENTS)];

        if (!*best || look_at(plan, i)->bytes > look_at(plan, *best - 1)->bytes)
            *best = i + 1;
    }
    for (size_t i = 0; i < TIMELINE_MOMENTS; i++)
        if (highest[i])
            add_look(plan, highest[i] - 1, 0);
}

/* The first snapshot that is level with the highest. */
static size_t find_peak(const struct plan *plan)
{
    uint64_t most = 0;
    size_t index = 0;

    for (size_t i = 0; i < plan->look_count; i++)
        most = ak_max(most, look_at(plan, i)->bytes);
    while (look_at(plan, index)->bytes < rss_level_with(most))
        index++;
    return index;
}

/* The stretch just before the peak's snapshot in which RSS had already reached its level. */
struct plateau {
    const struct look *peak;
    struct rss_sample below; /* the last sample or snapshot before it */
    struct rss_sample first; /* the first sample in it; `bytes` is 0 if there is none */
};

static void follow_plateau(struct plateau *plateau, struct rss_sample sample)
{
    if (sample.time_ms > plateau->peak->time_ms || sample.op > plateau->peak->op ||
        sample.op < plateau->below.op)
        return;
    if (sample.bytes < rss_level_with(plateau->peak->bytes))
        *plateau = (struct plateau){.peak = plateau->peak, .below = sample};
    else if (!plateau->first.bytes)
        plateau->first = sample;
}

/* The highest sample in each slice of the run, and the last, which holds until the next. */
static void add_to_curve(struct account *account, const struct plan *plan, struct rss_sample sample)
{
    struct rss_sample *end = account->curve + account->curve_count;
    size_t slice = slice_of(plan, sample.time_ms, CURVE_SAMPLES / 2);

    if (account->curve_count >= 2 && slice_of(plan, end[-2].time_ms, CURVE_SAMPLES / 2) >= slice) {
        end[-2] = end[-1].bytes > end[-2].bytes ? end[-1] : end[-2];
        end[-1] = sample;
    } else if (account->curve_count < CURVE_SAMPLES) {
        account->curve[account->curve_count++] = sample;
    }
}

static bool read_samples(struct plateau *plateau, struct account *account, const struct plan *plan,
                         struct ak_context *context, struct ak_error *error)
{
    struct ak_process_stream *stream = ak_process_stream_open(context, error);
    const struct ak_event *event;
    bool done = stream != NULL;

    while (done && (done = ak_process_next_event(stream, &event, error)) && event) {
        struct rss_sample sample = {event->time_ms, event->op, event->values[0]};

        if (event->kind == AK_EVENT_RSS) {
            follow_plateau(plateau, sample);
            add_to_curve(account, plan, sample);
        }
    }
    ak_process_stream_close(stream);
    return done;
}

static bool add_peak(struct plan *plan, struct account *account, const struct ak_input *input,
                     struct ak_error *error)
{
    size_t index = find_peak(plan);
    struct plateau plateau = {.peak = look_at(plan, index)};
    uint64_t most_live_op = input->survey.peak_op;

    if (index)
        plateau.below = (struct rss_sample){plateau.peak[-1].time_ms, plateau.peak[-1].op, 0};
    if (!read_samples(&plateau, account, plan, input->context, error))
        return false;
    add_look(plan, index, ROLE_PEAK);
    if (!plateau.first.bytes)
        plateau.first = (struct rss_sample){plateau.peak->time_ms, plateau.peak->op, 0};
    if (most_live_op >= plateau.below.op && most_live_op <= plateau.first.op)
        plateau.first.op = most_live_op;
    add_step(plan, (struct step){index, plateau.first.op, plateau.first.time_ms, ROLE_PEAK});
    return true;
}

static const char *find_absence(const struct ak_recording_info *info)
{
    if (info->end.snapshot_lack == AK_SNAPSHOTS_NO_PROC)
        return "/proc did not show the process to allocrec";
    if (info->end.snapshot_lack)
        return "/proc hid the process's pages, as it does if it is not dumpable";
    return info->has_start ? "the recording has no snapshot of the process's pages"
                           : "the trace has no usable context file";
}

bool plan_make(struct plan *plan, struct account *account, const struct ak_input *input,
               struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);
    uint64_t seen, counted;

    if (!info || !read_looks(plan, input->context, error))
        return false;
    if (!plan->look_count || info->end.snapshot_lack) {
        account->absence = find_absence(info);
        return true;
    }
    seen = look_at(plan, find_peak(plan))->bytes;
    counted = ak_own_rss_bytes(&info->end);
    if (counted > seen + ak_max(seen / 33, 1 << 20))
        account->missed_peak_bytes = counted;
    account->saw_end =
        look_at(plan, plan->look_count - 1)->reasons & AK_SNAPSHOT_END && !ak_end_is_unknown(info);
    account->was_attached = info->start.was_attached;
    account->starts_late = info->start.was_attached || info->start.dropped_ops;
    account->is_glibc = info->start.allocator && cli_is_glibc(info->start.allocator);
    add_timeline(plan);
    add_look(plan, plan->look_count - 1, ROLE_END);
    return add_peak(plan, account, input, error);
}

const struct step *plan_peak(const struct plan *plan, const struct step *last)
{
    for (size_t i = last ? (size_t)(last - plan->steps) + 1 : 0; i < plan->count; i++)
        if (plan->steps[i].roles & ROLE_PEAK)
            return &plan->steps[i];
    return NULL;
}

/* By ops, and among equals by time. */
static size_t find_nearest(const struct plan *plan, uint64_t op, uint32_t time_ms)
{
    size_t best = 0;

    for (size_t i = 1; i < plan->look_count; i++) {
        const struct look *look = look_at(plan, i), *other = look_at(plan, best);

        if (ak_distance(look->op, op) != ak_distance(other->op, op)
                ? ak_distance(look->op, op) < ak_distance(other->op, op)
                : ak_distance(look->time_ms, time_ms) <= ak_distance(other->time_ms, time_ms))
            best = i;
    }
    return best;
}

/* Of the two snapshots around a moment, the nearer, unless the other has much more nearly its RSS.
 */
static size_t find_likest(const struct plan *plan, const struct account *account, uint64_t op,
                          uint32_t time_ms)
{
    uint64_t bytes = account_sampled_rss(account, op, time_ms);
    size_t near = find_nearest(plan, op, time_ms), far;
    const struct look *look = look_at(plan, near);

    if (!bytes || (look->op == op && look->time_ms == time_ms))
        return near;
    far = (look->op != op ? look->op < op : look->time_ms < time_ms) ? near + 1 : near - 1;
    return far < plan->look_count &&
                   ak_distance(look_at(plan, far)->bytes, bytes) + bytes - rss_level_with(bytes) <
                       ak_distance(look->bytes, bytes)
               ? far
               : near;
}

/* Whether RSS stayed level with the snapshot's from the step to the snapshot. */
static bool is_level(const struct account *account, const struct look *look,
                     const struct step *step)
{
    uint64_t first = ak_min(look->op, step->op), last = ak_max(look->op, step->op);
    const struct rss_sample *curve = account->curve, *end = curve + account->curve_count;

    for (; curve < end && curve->op <= last; curve++) {
        bool holds_in_between = curve + 1 == end || curve[1].op > first;

        if (holds_in_between &&
            ak_min(curve->bytes, look->bytes) < rss_level_with(ak_max(curve->bytes, look->bytes)))
            return false;
    }
    return account->curve_count > 0;
}

static bool keeps_order(const struct plan *plan, const struct step *step)
{
    for (const struct step *other = plan->steps; other < plan->steps + plan->count; other++)
        if (other->snapshot != step->snapshot && other->op != step->op &&
            (other->snapshot < step->snapshot) != (other->op < step->op))
            return false;
    return true;
}

void plan_add_at(struct plan *plan, const struct account *account, uint64_t op, uint32_t time_ms)
{
    struct step step = {0, op, time_ms, ROLE_AT};

    if (!plan->count)
        return;
    step.snapshot = find_likest(plan, account, op, time_ms);
    if (is_level(account, look_at(plan, step.snapshot), &step) && keeps_order(plan, &step))
        add_step(plan, step);
    else
        add_look(plan, step.snapshot, ROLE_AT);
}

void plan_release(struct plan *plan)
{
    ak_array_release(&plan->looks);
}
