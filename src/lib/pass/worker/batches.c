/* Unpacks a turn's ops into the worker's own arrays. */
#include "pass/worker/batches.h"

#include "base/memory.h"

enum { SHORT_BATCH = 256 };

static struct ak_unpacked arrays;
static size_t capacity;

static struct {
    struct ak_turn_counts counts;
    const char *packed;
    struct ak_packing packing;
    size_t first, end; /* of the batch's ops */
    const struct ak_event *event, *events_end;
} turn;

bool batches_init(const struct worker *worker, struct ak_error *error)
{
    size_t bytes;

    capacity = ak_pass_is_concurrent(worker->pass) ? worker->exchange->capacity : SHORT_BATCH;
    bytes = capacity * (sizeof *arrays.ops + sizeof *arrays.contexts + sizeof *arrays.endings);
    arrays.ops = ak_map(bytes);
    if (!arrays.ops)
        return ak_fail(error, "out of memory for the ops");
    memset(arrays.ops, 0, bytes);
    arrays.contexts = (struct ak_op_context *)(arrays.ops + capacity);
    arrays.endings = (bool *)(arrays.contexts + capacity);
    return true;
}

bool batches_begin_turn(const struct worker *worker)
{
    const struct ak_turn *given = ak_exchange_turn(worker->exchange);

    memset(&turn, 0, sizeof turn);
    turn.counts = given->counts;
    turn.packed = given->packed;
    turn.event = given->events;
    turn.events_end = given->events + turn.counts.events;
    return turn.counts.ops || turn.counts.events;
}

bool batches_next(struct ak_batch *batch)
{
    size_t count = ak_min(turn.counts.ops - turn.end, capacity);

    *batch =
        (struct ak_batch){arrays.ops, turn.counts.has_contexts ? arrays.contexts : NULL, count};
    turn.packed = ak_unpack(&turn.packing, turn.packed, count, arrays);
    turn.first = turn.end;
    turn.end += count;
    return count;
}

const bool *batches_endings(void)
{
    return arrays.endings;
}

size_t batches_place_of(const struct ak_op *op)
{
    return turn.first + (size_t)(op - arrays.ops);
}

const struct ak_event *batches_event(void)
{
    return turn.event < turn.events_end ? turn.event : NULL;
}

void batches_pass_event(void)
{
    turn.event++;
}
