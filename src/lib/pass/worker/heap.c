/* Makes a pass's heap: a design, a preloaded malloc or a malloc-lab solution. */
#include "pass/worker/heap.h"

#include "designs/catalog.h"
#include "designs/system.h"
#include "lab/kind.h"
#include "lab/solution.h"

/* For reject(), which is called from within the solution's malloc. */
static struct worker *lab_worker;

static _Noreturn void reject(const struct ak_error *fault)
{
    worker_fail(lab_worker, fault);
}

static struct ak_heap *make_lab_heap(struct worker *worker)
{
    const struct ak_lab_setup setup = {.module = worker->exchange->lab,
                                       .options = worker->exchange->spec,
                                       .checks_calloc = worker->pass->kind == AK_PASS_CHECK,
                                       .saves_globals = worker->pass->rerun.restores_globals,
                                       .checker = worker->exchange->checker,
                                       .reject = reject};
    struct ak_error error;
    struct ak_heap *heap = ak_lab_load(&setup, &error);

    lab_worker = worker;
    if (!heap)
        worker_give_up(worker, &error);
    worker->result->terms.alignment = (uint32_t)heap->alignment;
    worker->result->reset = ak_lab_driver_reset();
    if (worker->pass->validate_every && !heap->design->validate)
        fprintf(stderr,
                "warning: the solution has no mm_checkheap or mm_check for --check to call\n");
    if (!worker->pass->only_loads && !ak_lab_start(&error))
        worker_fail(worker, &error);
    return heap;
}

static void insist_on_preload(struct worker *worker)
{
    const char *missing = ak_system_missing_call();
    struct ak_error error;

    if (!missing || (worker->exchange->is_compiled_malloc && !strcmp(missing, "realloc")))
        return;
    ak_error_set(&error,
                 "preloading it did not replace %s; it must be a shared library for this machine "
                 "that exports malloc, realloc and free; " AK_LAB_SEE_ADAPTER,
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
