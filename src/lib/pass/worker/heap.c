#include "pass/worker/heap.h"

#include "designs/catalog.h"
#include "designs/system.h"
#include "lab/solution.h"

static void insist_on_preload(struct worker *worker)
{
    const char *missing = ak_system_missing_call();
    struct ak_error error;

    if (!missing)
        return;
    ak_error_set(&error,
                 "preloading it did not replace %s; it must be a shared library for this machine "
                 "that exports malloc, realloc and free",
                 missing);
    worker_give_up(worker, &error);
}

struct ak_heap *make_heap(struct worker *worker)
{
    const struct ak_pass *pass = worker->pass;
    bool timed = pass->kind == AK_PASS_TIME || pass->kind == AK_PASS_LATENCY;
    struct ak_error error;
    struct ak_spec spec;
    struct ak_heap *heap;

    if (*worker->exchange->lab)
        return make_lab_heap(worker);
    if (worker->exchange->is_preloaded)
        insist_on_preload(worker);
    if (!ak_spec_parse(worker->exchange->spec, timed, &spec, &error))
        worker_give_up(worker, &error);
    spec.threaded = pass->threads;
    heap = ak_heap_from_spec(&spec, &error);
    if (!heap)
        worker_give_up(worker, &error);
    return heap;
}
