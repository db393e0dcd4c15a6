/* Reads a process's curves. Each keeps the highest and the last point of every tick of the run. */
#include "analyze/merge/member.h"

#include "account/inherited.h"
#include "analyze/measure/when.h"
#include "base/bits.h"
#include "context/reader.h"

#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

enum { TICKS = 2000 };

struct tracer {
    struct member *member;
    struct curve *curve;
    uint64_t tick_end_ns;
    struct curve_point highest, last; /* of the tick */
    bool is_out_of_memory;
    uint64_t *sizes; /* by slot, with one more for frees of nothing */
    uint32_t slots;
};

static void append(struct tracer *tracer, struct curve_point point)
{
    struct curve *curve = tracer->curve;

    if (ak_array_reserve(&curve->points, curve->count + 1, sizeof point))
        ((struct curve_point *)curve->points.items)[curve->count++] = point;
    else
        tracer->is_out_of_memory = true;
}

static void end_tick(struct tracer *tracer)
{
    if (!tracer->tick_end_ns)
        return;
    append(tracer, tracer->highest);
    if (memcmp(&tracer->highest, &tracer->last, sizeof tracer->last) != 0)
        append(tracer, tracer->last);
}

static uint64_t own_bytes(const struct curve_point *point)
{
    return point->bytes - point->forked_bytes;
}

static void trace(struct tracer *tracer, uint32_t time_ms, struct curve_point point)
{
    const struct member *member = tracer->member;

    point.time_ns = ak_min(member->start_ns + (uint64_t)time_ms * NS_PER_MS, member->end_ns);
    point.time_ns = ak_max(point.time_ns, tracer->last.time_ns);
    if (point.time_ns >= tracer->tick_end_ns) {
        end_tick(tracer);
        tracer->tick_end_ns = point.time_ns + (member->end_ns - member->start_ns) / TICKS + 1;
        tracer->highest = point;
    } else if (own_bytes(&point) > own_bytes(&tracer->highest)) {
        tracer->highest = point;
    }
    tracer->last = point;
}

static bool trace_batch(void *state, const struct ak_batch *batch)
{
    struct tracer *tracer = state;

    for (size_t i = 0; i < batch->count; i++) {
        uint64_t *size = &tracer->sizes[ak_min(batch->ops[i].slot, tracer->slots)];
        uint64_t others = tracer->last.bytes - *size;

        *size = batch->ops[i].kind == AK_OP_FREE ? 0 : batch->ops[i].size;
        trace(tracer, batch->contexts[i].time_ms,
              (struct curve_point){.op = tracer->last.op + 1, .bytes = others + *size});
    }
    return true;
}

static bool finish(struct tracer *tracer, struct ak_error *error)
{
    end_tick(tracer);
    return !tracer->is_out_of_memory || ak_fail(error, "out of memory for its curves");
}

static bool read_live(struct member *member, const struct ak_input *input, struct ak_error *error)
{
    struct tracer tracer = {
        .member = member, .curve = &member->curves[CURVE_LIVE], .slots = input->survey.slots};
    struct ak_array sizes = {0};
    bool done = true;

    tracer.is_out_of_memory = !ak_array_reserve(&sizes, tracer.slots + 1UL, sizeof *tracer.sizes);
    tracer.sizes = sizes.items;
    if (!tracer.is_out_of_memory)
        done = ak_input_stream(input, true, trace_batch, &tracer, error);
    ak_array_release(&sizes);
    return done && finish(&tracer, error);
}

static struct curve_point measure(const struct member *member, const struct ak_snapshot *snapshot)
{
    struct curve_point point = {.op = snapshot->op,
                                .bytes = ak_snapshot_rss_bytes(snapshot),
                                .looked_ns =
                                    member->start_ns + (uint64_t)snapshot->time_ms * NS_PER_MS};

    for (size_t i = 0, k = 0; i < snapshot->resident_count && k < snapshot->share_count;) {
        const struct ak_range *run = &snapshot->resident[i];
        const struct ak_share *share = &snapshot->shares[k];
        uint64_t run_end = run->address + run->bytes, share_end = share->address + share->bytes;
        uint64_t start = ak_max(run->address, share->address), end = ak_min(run_end, share_end);

        *(share->origin ? &point.file_bytes : &point.forked_bytes) += end - ak_min(start, end);
        ++*(run_end < share_end ? &i : &k);
    }
    return point;
}

/* A sample between two snapshots counts as no higher than they are, so that a peak always has a
 * snapshot to explain it. A rise has as much of files as the whole rise between them. */
static void trace_sample(struct tracer *tracer, const struct ak_event *event,
                         const struct curve_point *before, const struct curve_point *after)
{
    struct curve_point point = *before;

    if (event->kind != AK_EVENT_RSS || !before->bytes)
        return;
    point.op = event->op;
    point.bytes = ak_min(event->values[0], ak_max(before->bytes, after->bytes));
    if (point.bytes > before->bytes && after->file_bytes > before->file_bytes)
        point.file_bytes +=
            (uint64_t)((unsigned __int128)(after->file_bytes - before->file_bytes) *
                       (point.bytes - before->bytes) / (after->bytes - before->bytes));
    point.file_bytes = ak_min(point.file_bytes, point.bytes);
    point.forked_bytes = ak_min(point.forked_bytes, point.bytes - point.file_bytes);
    trace(tracer, event->time_ms, point);
}

/* The snapshot at an exit tells the end better than the duration, which is noticed late. */
static bool read_rss(struct member *member, struct ak_context *context, struct ak_error *error)
{
    struct tracer tracer = {.member = member, .curve = &member->curves[CURVE_RSS]};
    struct ak_process_stream *snapshots = snapshots_open(context, error);
    struct ak_process_stream *events = snapshots ? ak_process_stream_open(context, error) : NULL;
    const struct ak_snapshot *snapshot;
    const struct ak_event *event;
    struct curve_point before = {0};
    bool is_at_end = false;
    uint64_t events_read = 0, end_ns = member->end_ns;
    bool done = events && ak_process_next_event(events, &event, error);

    while (done && (done = ak_process_next_snapshot(snapshots, &snapshot, error))) {
        struct curve_point after = snapshot ? measure(member, snapshot) : before;

        for (; done && event && (!snapshot || events_read < snapshot->events_before);
             events_read++) {
            trace_sample(&tracer, event, &before, &after);
            done = ak_process_next_event(events, &event, error);
        }
        if (!snapshot)
            break;
        trace(&tracer, snapshot->time_ms, after);
        before = after;
        member->is_forked |= snapshot->reasons & AK_SNAPSHOT_INHERITED && !member->was_attached;
        is_at_end = snapshot->reasons & AK_SNAPSHOT_END;
        end_ns = is_at_end && snapshot->op == member->ops ? tracer.last.time_ns : member->end_ns;
    }
    done = done && finish(&tracer, error);
    member->runs_on |= is_at_end && ak_end_is_unknown(ak_context_info(context, NULL));
    member->end_ns = member->last_ns = end_ns;
    ak_process_stream_close(snapshots);
    ak_process_stream_close(events);
    return done;
}

static bool read_input(struct member *member, const struct ak_input *input, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(input->context, error);
    uint32_t duration_ms;

    if (!info || !input_duration(input, &duration_ms, error))
        return false;
    member->pid = info->start.pid;
    member->parent_pid = info->start.parent_pid;
    member->was_attached = info->start.was_attached;
    member->ops = input->survey.ops;
    member->peak_op = input->survey.peak_op;
    member->peak_live_bytes = input->survey.peak_live_bytes;
    member->has_clock = info->start.time_ns && info->start.time_ns <= INT64_MAX &&
                        input->context_ops == input->survey.ops;
    if (!member->has_clock)
        return true;
    member->runs_on = input->is_running;
    member->is_kept = info->start.dropped_ops;
    member->born_ns = info->start.time_ns;
    member->start_ns = member->born_ns + info->start.kept_from_ms * NS_PER_MS;
    member->end_ns = member->start_ns + (uint64_t)duration_ms * NS_PER_MS;
    member->is_forked = info->start.was_forked;
    return read_rss(member, input->context, error) && read_live(member, input, error);
}

bool member_read(struct member *member, const char *path, unsigned flags, struct ak_error *error)
{
    struct ak_input input;
    struct stat status;
    bool done;

    *member = (struct member){.path = path};
    if (strcmp(path, "-") == 0 || (stat(path, &status) == 0 && !S_ISREG(status.st_mode)))
        return ak_fail(error, "--merge reads each trace more than once, so it must be a file");
    if (!ak_input_open(&input, path, flags, error))
        return false;
    done = read_input(member, &input, error);
    if (done && input.is_running && !(member->held = malloc(sizeof input)))
        done = ak_fail(error, "out of memory");
    if (member->held)
        *member->held = input;
    else
        ak_input_close(&input);
    return done;
}

void member_release(struct member *member)
{
    if (member->held)
        ak_input_close(member->held);
    free(member->held);
    for (enum curve_kind kind = 0; kind < CURVES; kind++)
        ak_array_release(&member->curves[kind].points);
}
