/* The timing pass: runs the ops under a clock, and touches the pages that the program did. */
#include "base/system.h"
#include "pass/worker/batches.h"
#include "pass/worker/steps.h"
#include "pass/worker/toucher.h"

#include <sys/resource.h>

static bool has_time_left(const struct worker *worker)
{
    return !worker->pass->time_limit_ns || worker->result->time_ns < worker->pass->time_limit_ns;
}

/* Unpacking the ops is not the allocator's time. */
static void time_turn(struct worker *worker)
{
    struct ak_batch batch;

    while (has_time_left(worker) && batches_next(&batch)) {
        uint64_t start = ak_now_ns() - toucher_own_ns();

        run_batch(worker, &batch);
        worker->result->time_ns += ak_now_ns() - toucher_own_ns() - start;
    }
}

static uint64_t kernel_ns(const struct rusage *usage)
{
    return ((uint64_t)usage->ru_stime.tv_sec * 1000000 + (uint64_t)usage->ru_stime.tv_usec) * 1000;
}

static bool run(struct worker *worker)
{
    struct rusage before, after;

    getrusage(RUSAGE_SELF, &before);
    if (worker->pass->threads)
        run_turn(worker);
    else
        time_turn(worker);
    getrusage(RUSAGE_SELF, &after);
    worker->result->kernel_ns += kernel_ns(&after) - kernel_ns(&before);
    worker->result->page_faults += (uint64_t)(after.ru_minflt - before.ru_minflt);
    return has_time_left(worker);
}

static void prepare(struct worker *worker)
{
    worker->engine.is_timed = true;
    if (worker->pass->touches_pages)
        toucher_start(worker);
}

const struct pass_steps time_steps = {.prepare = prepare, .run = run};
