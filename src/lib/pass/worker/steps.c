/* The steps that all kinds of pass share: running a batch of ops, and a turn. */
#include "pass/worker/steps.h"

#include "pass/worker/batches.h"
#include "pass/worker/retrace.h"
#include "pass/worker/threads.h"

void run_batch(struct worker *worker, const struct ak_batch *batch)
{
    struct ak_error failure;

    if (worker->pass->threads)
        threads_run(worker, batch);
    else if (!ak_engine_run(&worker->engine, batch, &failure))
        worker_fail(worker, &failure);
    worker->result->ops += batch->count;
}

bool run_turn(struct worker *worker)
{
    struct ak_batch batch;

    if (ak_pass_retraces(worker->pass))
        retrace_turn(worker);
    else
        while (batches_next(&batch))
            run_batch(worker, &batch);
    return true;
}
