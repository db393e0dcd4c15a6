/* The worker program: sets up one pass, and runs the ops that each turn brings. */
#include "pass/worker/batches.h"
#include "pass/worker/clock.h"
#include "pass/worker/heap.h"
#include "pass/worker/retrace.h"
#include "pass/worker/steps.h"
#include "pass/worker/threads.h"
#include "pass/worker/watch.h"

#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static const struct pass_steps *const steps_by_kind[] = {
    [AK_PASS_CHECK] = &check_steps,
    [AK_PASS_MEMORY] = &memory_steps,
    [AK_PASS_TIME] = &time_steps,
    [AK_PASS_LATENCY] = &latency_steps,
};

static void set_up(struct worker *worker, const struct pass_steps *steps)
{
    struct ak_exchange *exchange = worker->exchange;
    bool is_concurrent = ak_pass_is_concurrent(worker->pass);
    struct ak_error error;

    worker->result->valid = true;
    if (is_concurrent ? !threads_init(worker, &error)
                      : !ak_engine_init(&worker->engine, NULL, exchange->slots, &error))
        worker_give_up(worker, &error);
    if (!batches_init(worker, &error) ||
        (ak_pass_retraces(worker->pass) && !retrace_init(worker, &error)))
        worker_give_up(worker, &error);
    worker->engine.progress = &exchange->lanes[0].op;
    if (steps->prepare)
        steps->prepare(worker);
    worker->engine.heap = make_heap(worker);
    if (is_concurrent)
        threads_guard(worker);
}

static void take_turn(void)
{
    if (!worker_end_turn() || !worker_await_turn())
        _exit(2);
}

static void serve_run(struct worker *worker, const struct pass_steps *steps)
{
    do
        take_turn();
    while (batches_begin_turn(worker) && steps->run(worker));
    if (steps->finish)
        steps->finish(worker);
}

static _Noreturn void serve(struct worker *worker, const struct pass_steps *steps)
{
    serve_run(worker, steps);
    while (worker->result->valid && worker->run < worker->pass->rerun.last_run) {
        take_turn();
        worker->run++;
        steps->restart(worker);
        serve_run(worker, steps);
    }
    worker_finish(worker);
}

/* The exchange is resident from the start, so that it adds to no measurement. NULL if there is
 * none. */
static struct ak_exchange *map_exchange(void)
{
    struct ak_exchange *exchange;
    struct stat status;

    if (fstat(AK_EXCHANGE_FD, &status) != 0 || (size_t)status.st_size < sizeof *exchange)
        return NULL;
    exchange = mmap(NULL, (size_t)status.st_size, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE,
                    AK_EXCHANGE_FD, 0);
    return exchange == MAP_FAILED ? NULL : exchange;
}

int main(void)
{
    struct ak_exchange *exchange = map_exchange();
    static struct worker worker;
    static struct ak_pass pass;

    if (!exchange || !worker_await_turn() || strcmp(exchange->version, ALLOCKIT_VERSION) != 0 ||
        exchange->own_bytes != sizeof *exchange) {
        fputs("This program is run by allocreplay and allocstat " ALLOCKIT_VERSION ".\n", stderr);
        return 2;
    }
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    /* A crash of the allocator is an expected result, not one to leave a core file for. */
    setrlimit(RLIMIT_CORE, &(struct rlimit){0, 0});
    /* What an allocator prints is then out before it crashes, and needs no buffer from malloc. */
    setvbuf(stdout, NULL, _IONBF, 0);
    clock_init();
    pass = exchange->pass;
    worker = (struct worker){.exchange = exchange, .pass = &pass, .result = &exchange->result};
    watch_memory(exchange);
    set_up(&worker, steps_by_kind[pass.kind]);
    serve(&worker, steps_by_kind[pass.kind]);
}
