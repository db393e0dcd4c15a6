/* Follows a recording's ops, events and snapshots side by side. */
#include "account/state.h"

#include "context/reader.h"

static bool no_memory(struct ak_error *error)
{
    return ak_fail(error, "out of memory for the account of the process");
}

bool state_open(struct process_state *state, const struct ak_input *input,
                const struct inherited *inherited, struct ak_error *error)
{
    if (!blocks_reserve(&state->blocks, input->survey.slots))
        return no_memory(error);
    state->inherited = inherited;
    state->events = ak_process_stream_open(input->context, error);
    state->snapshots = snapshots_open(input->context, error);
    return state->events && state->snapshots &&
           ak_process_next_event(state->events, &state->next_event, error);
}

bool state_advance(struct process_state *state, const struct ak_batch *batch, size_t *at,
                   uint64_t last, struct ak_error *error)
{
    size_t count = ak_min(batch->count - *at, last - state->op);

    if (batch->contexts &&
        !blocks_follow(&state->blocks, batch->ops + *at, batch->contexts + *at, count))
        return no_memory(error);
    state->op += count;
    *at += count;
    return true;
}

static bool is_event_due(const struct process_state *state)
{
    const struct ak_event *event = state->next_event;

    return event && (event->op != state->op ? event->op < state->op
                                            : state->events_taken < state->snapshot->events_before);
}

bool state_look(struct process_state *state, uint64_t snapshot, struct ak_error *error)
{
    if (!blocks_settle(&state->blocks))
        return no_memory(error);
    for (; state->snapshots_read <= snapshot; state->snapshots_read++) {
        if (!ak_process_next_snapshot(state->snapshots, &state->snapshot, error))
            return false;
        if (!state->snapshot)
            return ak_fail(error, "its context file changed while it was being read");
    }
    for (; is_event_due(state); state->events_taken++) {
        if (!mappings_apply(&state->mappings, state->next_event))
            return no_memory(error);
        if (!ak_process_next_event(state->events, &state->next_event, error))
            return false;
    }
    return residency_load(&state->resident, state->snapshot, error);
}

void state_release(struct process_state *state)
{
    blocks_release(&state->blocks);
    mappings_release(&state->mappings);
    residency_release(&state->resident);
    ak_process_stream_close(state->events);
    ak_process_stream_close(state->snapshots);
    *state = (struct process_state){0};
}
