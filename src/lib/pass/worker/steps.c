/* The step that all kinds of pass share: running a batch of ops. */
#include "pass/worker/steps.h"

#include "pass/worker/retrace.h"
#include "pass/worker/threads.h"

bool run_batch(struct worker *worker, const struct ak_batch *batch)
{
    struct ak_error failure;

    if (ak_pass_retraces(worker->pass)) {
        retrace_run(worker, batch);
        return true;
    }
    if (worker->pass->threads)
        threads_run(worker, batch);
    else if (!ak_engine_run(&worker->engine, batch, &failure))
        worker_fail(worker, &failure);
    worker->result->ops += batch->count;
    return true;
}
