#include "base/system.h"
#include "heap/spec.h"
#include "worker/worker.h"

#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>

static const struct pass_steps *const steps_by_kind[] = {
    [AK_PASS_CHECK] = &check_steps,
    [AK_PASS_MEMORY] = &memory_steps,
    [AK_PASS_TIME] = &time_steps,
};

bool worker_replay(struct worker *worker, const struct ak_batch *batch)
{
    worker->result->valid = ak_engine_run(&worker->engine, batch, &worker->result->failure);
    return worker->result->valid;
}

static bool await_turn(void)
{
    char turn;

    return ak_read_fully(AK_TURN_FD, &turn, 1) == 1;
}

static bool end_turn(void)
{
    return ak_write_fully(AK_TURN_FD, "", 1);
}

static bool set_up(struct worker *worker, struct ak_exchange *exchange)
{
    struct ak_error *error = &exchange->result.failure;
    struct ak_spec spec;

    if (!ak_spec_parse(exchange->spec, worker->pass->kind == AK_PASS_TIME, &spec, error) ||
        !ak_engine_init(&worker->engine, NULL, exchange->slots, error))
        return false;
    worker->engine.progress = &exchange->progress;
    if (steps_by_kind[worker->pass->kind]->prepare)
        steps_by_kind[worker->pass->kind]->prepare(worker);
    worker->engine.heap = ak_heap_from_spec(&spec, error);
    return worker->engine.heap != NULL;
}

/* False if the caller has gone. */
static bool serve(struct worker *worker, const struct ak_exchange *exchange)
{
    const struct pass_steps *steps = steps_by_kind[worker->pass->kind];
    struct ak_batch batch;

    do {
        if (!end_turn() || !await_turn())
            return false;
        batch = (struct ak_batch){exchange->ops, exchange->has_contexts ? exchange->contexts : NULL,
                                  exchange->count};
    } while (batch.count && steps->run(worker, &batch));
    if (worker->result->valid && steps->finish)
        steps->finish(worker);
    worker->result->ops = exchange->progress;
    worker->result->counters = worker->engine.heap->counters;
    worker->result->size_unknown = worker->engine.heap->size_unknown;
    return true;
}

int main(void)
{
    struct ak_exchange *exchange = mmap(NULL, sizeof *exchange, PROT_READ | PROT_WRITE,
                                        MAP_SHARED | MAP_POPULATE, AK_EXCHANGE_FD, 0);
    struct worker worker;

    if (exchange == MAP_FAILED || !await_turn() ||
        strcmp(exchange->version, ALLOCKIT_VERSION) != 0) {
        fputs("This program is run by allocreplay and allocstat " ALLOCKIT_VERSION ".\n", stderr);
        return 2;
    }
    /* A crash of the allocator is an expected result, not one to leave a core file for. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    worker = (struct worker){
        .pass = &exchange->pass, .spec = exchange->spec, .result = &exchange->result};
    exchange->result.valid = set_up(&worker, exchange);
    if (exchange->result.valid && !serve(&worker, exchange))
        _exit(2);
    exchange->finished = true;
    _exit(end_turn() ? 0 : 2);
}
