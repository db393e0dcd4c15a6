/* The timing pass. */
#include "base/system.h"
#include "worker/worker.h"

#include <string.h>

/* Long enough to make the clock's own cost small, and short enough to stop near the limit when
 * every op scans a million blocks. */
enum { SLICE = 256 };

static bool run(struct worker *worker, const struct ak_batch *batch)
{
    static struct ak_op ops[SLICE];
    static struct ak_op_context contexts[SLICE];
    uint64_t limit = worker->pass->time_limit_ns;

    for (size_t at = 0; at < batch->count; at += SLICE) {
        struct ak_batch slice = {ops, batch->contexts ? contexts : NULL,
                                 ak_min(SLICE, batch->count - at)};
        uint64_t start;

        /* Fetching the ops from the other process's cache is not the allocator's time. */
        memcpy(ops, batch->ops + at, slice.count * sizeof *ops);
        if (batch->contexts)
            memcpy(contexts, batch->contexts + at, slice.count * sizeof *contexts);
        start = ak_now_ns();
        if (!worker_replay(worker, &slice))
            return false;
        worker->result->time_ns += ak_now_ns() - start;
        if (limit && worker->result->time_ns >= limit)
            return false;
    }
    return true;
}

const struct pass_steps time_steps = {.run = run};
