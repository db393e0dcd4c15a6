/* Fills turns with ops and the events that fall between them. */
#include "pass/turn.h"

static void hand_over(struct ak_turn_maker *maker)
{
    if (!maker->is_refused && (maker->counts.ops || maker->counts.events))
        maker->is_refused = !maker->consume(maker->state, maker->counts);
    maker->counts = (struct ak_turn_counts){0};
    maker->packing = (struct ak_packing){0};
}

/* Puts in the events that come before the next op. */
static void put_events(struct ak_turn_maker *maker)
{
    while (!maker->is_refused && ak_pass_events_next_op(&maker->events) <= maker->ops) {
        maker->turn->events[maker->counts.events++] = ak_pass_events_take(&maker->events);
        if (maker->counts.events == AK_TURN_EVENTS)
            hand_over(maker);
    }
}

static void put_ops(struct ak_turn_maker *maker, const struct ak_batch *batch)
{
    char *packed = maker->turn->packed;
    char *end = ak_pack(&maker->packing, packed + maker->counts.bytes, batch, maker->ops + 1,
                        maker->last_ops);

    maker->ops += batch->count;
    maker->counts.ops += (uint32_t)batch->count;
    maker->counts.bytes = (uint32_t)(end - packed);
    maker->counts.has_contexts = batch->contexts != NULL;
    if (maker->counts.ops == maker->capacity)
        hand_over(maker);
}

bool ak_turns_add(void *state, const struct ak_batch *batch)
{
    struct ak_turn_maker *maker = state;

    for (size_t at = 0, count; at < batch->count; at += count) {
        put_events(maker);
        if (maker->is_refused)
            break;
        count = ak_min(batch->count - at, maker->capacity - maker->counts.ops);
        count = ak_min(count, ak_pass_events_next_op(&maker->events) - maker->ops);
        put_ops(maker, &(struct ak_batch){batch->ops + at,
                                          batch->contexts ? batch->contexts + at : NULL, count});
    }
    return !maker->is_refused;
}

void ak_turns_flush(struct ak_turn_maker *maker, bool is_end)
{
    if (is_end)
        put_events(maker);
    hand_over(maker);
}
