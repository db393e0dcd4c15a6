/* Reads a context file's events and snapshots, one at a time. */
#include "context/process_stream.h"

#include "base/table.h"

#include <stdlib.h>

struct range_list {
    struct ak_array ranges;
    size_t count;
    uint64_t end; /* of the last range, in units */
};

struct ak_process_stream {
    struct ak_scan scan;
    uint64_t most_op, last_op;
    uint32_t records_left;   /* in the current block */
    uint32_t threads, nodes; /* in the blocks before it */
    bool has_aliases;
    struct ak_table aliases; /* the number of each thread that has one */
    struct ak_event event;
    struct ak_snapshot snapshot;
    struct range_list regions, resident, shares;
};

struct ak_process_stream *ak_process_stream_over(struct ak_extent extent, uint64_t ops,
                                                 struct ak_error *error)
{
    struct ak_process_stream *stream = calloc(1, sizeof *stream);

    if (!stream) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    stream->scan = ak_scan_start(extent);
    stream->most_op = ops;
    return stream;
}

/* Moves on until a block of this type has records left, or the file is over. */
static bool find_records(struct ak_process_stream *stream, enum ak_block_type type,
                         struct ak_error *error)
{
    const struct ak_block_header *header = &stream->scan.header;

    while (!stream->records_left && ak_scan_has_more(&stream->scan)) {
        if (!ak_scan_step(&stream->scan, error))
            return false;
        if (!ak_scan_count_tables(&stream->scan, &stream->threads, &stream->nodes))
            return ak_scan_reject(&stream->scan, error);
        if (header->type != type)
            continue;
        if (!ak_scan_unpack(&stream->scan, error))
            return false;
        stream->records_left = header->count;
    }
    return true;
}

static uint64_t take_op(struct ak_process_stream *stream, struct ak_cursor *column)
{
    column->failed |=
        __builtin_add_overflow(stream->last_op, ak_take_number(column), &stream->last_op);
    return stream->last_op;
}

/* `before` is the number of threads in earlier blocks. */
static bool take_aliases(struct ak_table *aliases, struct ak_scan *scan, uint32_t before,
                         struct ak_error *error)
{
    struct ak_cursor *column = &scan->columns[AK_THREAD_ALIAS];

    for (uint32_t i = 1; i <= scan->header.count && column->left && !column->failed; i++) {
        uint32_t alias = ak_take_at_most(column, UINT32_MAX);

        if (alias && !ak_table_put(aliases, alias, before + i))
            return ak_fail(error, "out of memory for the threads in its context file");
    }
    return ak_scan_is_sound(scan, error);
}

/* A thread's record may come long after its first event, so this takes a pass of its own. */
static bool load_aliases(struct ak_process_stream *stream, struct ak_error *error)
{
    struct ak_scan scan = ak_scan_start(stream->scan.extent);
    uint32_t threads = 0, nodes = 0;
    bool done = true;

    while (done && ak_scan_has_more(&scan)) {
        uint32_t before = threads;

        done = ak_scan_step(&scan, error) &&
               (ak_scan_count_tables(&scan, &threads, &nodes) || ak_scan_reject(&scan, error));
        if (done && threads != before)
            done = ak_scan_unpack(&scan, error) &&
                   take_aliases(&stream->aliases, &scan, before, error);
    }
    ak_scan_release(&scan);
    stream->has_aliases = done;
    return done;
}

static bool take_thread(struct ak_process_stream *stream, struct ak_error *error)
{
    struct ak_cursor *column = &stream->scan.columns[AK_EVENTS_THREAD];
    uint32_t thread = ak_take_at_most(column, UINT32_MAX);

    if (thread < AK_FIRST_ALIAS) {
        column->failed |= thread > stream->threads;
        stream->event.thread = thread;
        return true;
    }
    if (!stream->has_aliases && !load_aliases(stream, error))
        return false;
    stream->event.thread = (uint32_t)ak_table_get(&stream->aliases, thread);
    return true;
}

bool ak_process_next_event(struct ak_process_stream *stream, const struct ak_event **next,
                           struct ak_error *error)
{
    struct ak_cursor *columns = stream->scan.columns;
    struct ak_event *event = &stream->event;

    *next = NULL;
    if (!find_records(stream, AK_BLOCK_EVENTS, error))
        return false;
    if (!stream->records_left)
        return true;
    stream->records_left--;
    event->kind = ak_take_at_most(&columns[AK_EVENTS_KIND], UINT32_MAX);
    event->op = take_op(stream, &columns[AK_EVENTS_OP]);
    event->time_ms += (uint32_t)ak_unzigzag(ak_take_number(&columns[AK_EVENTS_TIME]));
    if (!take_thread(stream, error))
        return false;
    event->stack = ak_take_at_most(&columns[AK_EVENTS_STACK], stream->nodes);
    for (size_t i = 0; i < AK_EVENT_VALUES; i++)
        event->values[i] = ak_take_number(&columns[AK_EVENTS_VALUES]);
    if (!ak_scan_is_sound(&stream->scan, error))
        return false;
    *next = event->op <= stream->most_op ? event : NULL;
    return true;
}

static bool take_range(struct ak_process_stream *stream, struct range_list *list, uint64_t head,
                       struct ak_error *error)
{
    struct ak_cursor *columns = stream->scan.columns;
    uint64_t gap = ak_take_number(&columns[AK_SNAPSHOTS_GAP]);
    uint64_t units = ak_take_number(&columns[AK_SNAPSHOTS_LENGTH]);
    uint64_t room = UINT64_MAX / AK_RANGE_UNIT - list->end;
    uint64_t address = (list->end + gap) * AK_RANGE_UNIT, kind = head - AK_HEAD_REGION;

    if (!units || gap > room || units > room - gap || list->count == AK_MAX_RECORDS)
        return ak_scan_reject(&stream->scan, error);
    if (!ak_array_reserve(&list->ranges, list->count + 1,
                          head == AK_HEAD_SHARE ? sizeof(struct ak_share)
                                                : sizeof(struct ak_range)))
        return ak_fail(error, "out of memory for a snapshot in its context file");
    if (head == AK_HEAD_SHARE)
        ((struct ak_share *)list->ranges.items)[list->count++] = (struct ak_share){
            address, units * AK_RANGE_UNIT, ak_take_number(&columns[AK_SNAPSHOTS_ORIGIN])};
    else
        ((struct ak_range *)list->ranges.items)[list->count++] =
            (struct ak_range){address, units * AK_RANGE_UNIT,
                              kind < AK_REGION_KINDS ? (uint32_t)kind : AK_REGION_OTHER};
    list->end += gap + units;
    return true;
}

static void take_moment(struct ak_process_stream *stream)
{
    struct ak_cursor *column = &stream->scan.columns[AK_SNAPSHOTS_MOMENT];
    struct ak_snapshot *snapshot = &stream->snapshot;

    *snapshot = (struct ak_snapshot){.regions = stream->regions.ranges.items,
                                     .resident = stream->resident.ranges.items,
                                     .region_count = stream->regions.count,
                                     .resident_count = stream->resident.count,
                                     .shares = stream->shares.ranges.items,
                                     .share_count = stream->shares.count};
    snapshot->op = take_op(stream, column);
    snapshot->time_ms = ak_take_at_most(column, UINT32_MAX);
    snapshot->reasons = ak_take_at_most(column, UINT32_MAX);
    snapshot->events_before = ak_take_number(column);
}

bool ak_process_next_snapshot(struct ak_process_stream *stream, const struct ak_snapshot **next,
                              struct ak_error *error)
{
    uint64_t head;

    *next = NULL;
    stream->regions = (struct range_list){.ranges = stream->regions.ranges};
    stream->resident = (struct range_list){.ranges = stream->resident.ranges};
    stream->shares = (struct range_list){.ranges = stream->shares.ranges};
    do {
        if (!find_records(stream, AK_BLOCK_SNAPSHOTS, error))
            return false;
        if (!stream->records_left)
            return true;
        stream->records_left--;
        head = ak_take_number(&stream->scan.columns[AK_SNAPSHOTS_HEAD]);
        if (head == AK_HEAD_MOMENT)
            take_moment(stream);
        else if (!take_range(stream,
                             head == AK_HEAD_RESIDENT ? &stream->resident
                             : head == AK_HEAD_SHARE  ? &stream->shares
                                                      : &stream->regions,
                             head, error))
            return false;
        if (!ak_scan_is_sound(&stream->scan, error))
            return false;
    } while (head != AK_HEAD_MOMENT);
    *next = stream->snapshot.op <= stream->most_op ? &stream->snapshot : NULL;
    return true;
}

void ak_process_stream_close(struct ak_process_stream *stream)
{
    if (!stream)
        return;
    ak_scan_release(&stream->scan);
    ak_table_release(&stream->aliases);
    ak_array_release(&stream->regions.ranges);
    ak_array_release(&stream->resident.ranges);
    ak_array_release(&stream->shares.ranges);
    free(stream);
}
