/* Reads a recording's first snapshot, and its counts of earlier blocks' frees. */
#include "account/inherited.h"

#include "base/error.h"

#include <stdlib.h>
#include <string.h>

static struct ak_range *copy_ranges(const struct ak_range *ranges, size_t count)
{
    struct ak_range *copy = calloc(count + 1, sizeof *copy);

    return copy && count ? memcpy(copy, ranges, count * sizeof *copy) : copy;
}

bool inherited_load(struct inherited *inherited, struct ak_context *context, struct ak_error *error)
{
    struct ak_process_stream *stream = ak_process_stream_open(context, error);
    const struct ak_snapshot *first;
    bool done = stream && ak_process_next_snapshot(stream, &first, error);

    *inherited = (struct inherited){0};
    if (done && first && first->reasons & AK_SNAPSHOT_INHERITED) {
        *inherited = (struct inherited){copy_ranges(first->resident, first->resident_count),
                                        copy_ranges(first->regions, first->region_count),
                                        first->resident_count, first->region_count};
        done = (inherited->runs && inherited->regions) ||
               ak_fail(error, "out of memory for the account of the process");
    }
    ak_process_stream_close(stream);
    return done;
}

static int compare_with_range(const void *address, const void *item)
{
    const struct ak_range *range = item;

    if (*(const uint64_t *)address < range->address)
        return -1;
    return *(const uint64_t *)address - range->address >= range->bytes;
}

bool inherited_holds(const struct inherited *inherited, uint64_t address)
{
    return inherited->count && bsearch(&address, inherited->runs, inherited->count,
                                       sizeof *inherited->runs, compare_with_range);
}

/* The count at the end is exact, but it covers the whole run, and a running one has none yet. */
bool inherited_count_frees(struct ak_context *context, uint64_t *frees, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(context, error);
    struct ak_process_stream *stream;
    const struct ak_event *event;
    bool done;

    if (!info)
        return false;
    *frees = info->start.dropped_ops ? 0 : info->end.inherited_frees;
    if (*frees || !(info->start.was_attached || info->start.was_forked))
        return true;
    stream = ak_process_stream_open(context, error);
    done = stream != NULL;
    while (done && (done = ak_process_next_event(stream, &event, error)) && event)
        *frees += event->kind == AK_EVENT_EARLIER_FREES ? event->values[0] : 0;
    ak_process_stream_close(stream);
    return done;
}

struct ak_process_stream *snapshots_open(struct ak_context *context, struct ak_error *error)
{
    const struct ak_recording_info *info = ak_context_info(context, error);
    struct ak_process_stream *stream = info ? ak_process_stream_open(context, error) : NULL;
    const struct ak_snapshot *first;
    bool is_read;

    if (!stream || !info->start.dropped_ops)
        return stream;
    is_read = ak_process_next_snapshot(stream, &first, error);
    if (is_read && first && first->reasons & AK_SNAPSHOT_INHERITED)
        return stream;
    ak_process_stream_close(stream);
    return is_read ? ak_process_stream_open(context, error) : NULL;
}

void inherited_release(struct inherited *inherited)
{
    free(inherited->runs);
    free(inherited->regions);
}
