/* The events of a recording that bear on an allocator, in their order. */
#ifndef AK_PASS_EVENTS_H
#define AK_PASS_EVENTS_H

#include "base/error.h"
#include "context/reader.h"

struct ak_pass_events {
    struct ak_process_stream *stream;
    const struct ak_event *next; /* NULL at the end, or after a failure */
    uint64_t duration_ms;        /* of the recording; 0 if it is not known */
    bool has_failed;
    struct ak_error failure;
};

/* With a NULL context there are none. Close them even if this fails. */
bool ak_pass_events_open(struct ak_pass_events *events, struct ak_context *context,
                         struct ak_error *error);

/* The number of ops before the next event; UINT64_MAX if there is none. */
static inline uint64_t ak_pass_events_next_op(const struct ak_pass_events *events)
{
    return events->next ? events->next->op : UINT64_MAX;
}

/* Passes over all that are left. */
static inline void ak_pass_events_skip(struct ak_pass_events *events)
{
    events->next = NULL;
}

/* There is a next event. */
struct ak_event ak_pass_events_take(struct ak_pass_events *events);

/* False if some could not be read. */
bool ak_pass_events_close(struct ak_pass_events *events, struct ak_error *error);

#endif
