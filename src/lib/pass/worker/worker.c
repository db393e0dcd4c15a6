/* The worker's side of the exchange: taking turns with the caller, and ending the pass. */
#include "pass/worker/worker.h"

#include "base/system.h"

#include <stdatomic.h>
#include <unistd.h>

bool worker_await_turn(void)
{
    char turn;

    return ak_read_fully(AK_TURN_FD, &turn, 1) == 1;
}

bool worker_end_turn(void)
{
    return ak_write_fully(AK_TURN_FD, "", 1);
}

void worker_finish(struct worker *worker)
{
    if (worker->engine.heap) {
        worker->result->counters = worker->engine.heap->counters;
        worker->result->size_unknown = worker->engine.heap->size_unknown;
    }
    worker->exchange->finished = true;
    _exit(worker_end_turn() ? 0 : 2);
}

void worker_fail(struct worker *worker, const struct ak_error *failure)
{
    static atomic_flag has_failed = ATOMIC_FLAG_INIT;

    while (atomic_flag_test_and_set(&has_failed))
        pause();
    worker->result->valid = false;
    worker->result->failure = *failure;
    worker->exchange->culprit = failure->op;
    worker->exchange->unusable |= ak_engine_ran_out_of_memory(&worker->engine);
    worker_finish(worker);
}

void worker_give_up(struct worker *worker, const struct ak_error *error)
{
    worker->exchange->unusable = true;
    worker_fail(worker, error);
}
