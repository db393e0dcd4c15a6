/* Picks from a context file the events that a pass replays. */
#include "pass/events.h"

static bool is_replayed(const struct ak_event *event)
{
    return event->kind == AK_EVENT_THREAD_END || event->kind == AK_EVENT_MALLOPT ||
           event->kind == AK_EVENT_MALLOC_TRIM;
}

static void advance(struct ak_pass_events *events)
{
    do
        events->has_failed =
            !ak_process_next_event(events->stream, &events->next, &events->failure);
    while (!events->has_failed && events->next && !is_replayed(events->next));
    if (events->has_failed)
        events->next = NULL;
}

bool ak_pass_events_open(struct ak_pass_events *events, struct ak_context *context,
                         struct ak_error *error)
{
    const struct ak_recording_info *info;

    *events = (struct ak_pass_events){0};
    if (!context)
        return true;
    info = ak_context_info(context, error);
    events->stream = info ? ak_process_stream_open(context, error) : NULL;
    if (!events->stream)
        return false;
    events->duration_ms = ak_traced_ns(info) / 1000000;
    advance(events);
    return true;
}

struct ak_event ak_pass_events_take(struct ak_pass_events *events)
{
    struct ak_event event = *events->next;

    advance(events);
    return event;
}

bool ak_pass_events_close(struct ak_pass_events *events, struct ak_error *error)
{
    ak_process_stream_close(events->stream);
    return !events->has_failed || ak_fail(error, "%s", events->failure.message);
}
