/* The timing pass: runs the ops under a clock, and touches the pages that the program did. */
#include "base/system.h"
#include "pass/worker/steps.h"
#include "pass/worker/toucher.h"

#include <string.h>
#include <sys/resource.h>

/* Long enough to make the clock's own cost small, and short enough to stop near the limit when
 * every op scans a million blocks. */
enum { SLICE = 256 };

static bool has_time_left(const struct worker *worker)
{
    return !worker->pass->time_limit_ns || worker->result->time_ns < worker->pass->time_limit_ns;
}

static void run_in_slices(struct worker *worker, const struct ak_batch *batch)
{
    static struct ak_op ops[SLICE];
    static struct ak_op_context contexts[SLICE];

    for (size_t at = 0; at < batch->count && has_time_left(worker); at += SLICE) {
        struct ak_batch slice = {ops, batch->contexts ? contexts : NULL,
                                 ak_min(SLICE, batch->count - at)};
        uint64_t start;

        /* Fetching the ops from the other process's cache is not the allocator's time. */
        memcpy(ops, batch->ops + at, slice.count * sizeof *ops);
        if (batch->contexts)
            memcpy(contexts, batch->contexts + at, slice.count * sizeof *contexts);
        start = ak_now_ns() - toucher_own_ns();
        run_batch(worker, &slice);
        worker->result->time_ns += ak_now_ns() - toucher_own_ns() - start;
    }
}

static uint64_t kernel_ns(const struct rusage *usage)
{
    return ((uint64_t)usage->ru_stime.tv_sec * 1000000 + (uint64_t)usage->ru_stime.tv_usec) * 1000;
}

static bool run(struct worker *worker, const struct ak_batch *batch)
{
    struct rusage before, after;

    getrusage(RUSAGE_SELF, &before);
    if (worker->pass->threads)
        run_batch(worker, batch);
    else
        run_in_slices(worker, batch);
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
