/* Runs each recorded thread on a real one, all at once.
 *
 * A real thread starts with its recorded one's first op and exits after its last, since allocators
 * do work at both moments. The first recorded thread is the worker's main one, as it was the
 * program's. */
#include "pass/worker/threads.h"

#include "base/system.h"
#include "pass/worker/batches.h"
#include "pass/worker/schedule.h"

#include <errno.h>
#include <linux/futex.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <string.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { MAIN_THREAD = 1, SPINS = 200, STACK_BYTES = 1 << 20 };

struct runner {
    pthread_t thread;
    sem_t go;
    size_t lane; /* for this window; shared only if there are more busy threads than lanes */
    bool has_started;
};

static struct {
    struct worker *worker;
    struct schedule schedule;
    struct runner *runners; /* by thread */
    sem_t done;
    pthread_mutex_t lock; /* robust, since a thread may end with it */
    bool ends_locked;
} pool;

static _Thread_local volatile uint64_t *own_lane;
static _Thread_local volatile uint64_t own_op; /* 0 outside a queue */

static void await(struct task *task)
{
    uint32_t state = TASK_WATCHED;

    for (int spin = 0; spin < SPINS; spin++)
        if (task->state == TASK_DONE)
            return;
    atomic_compare_exchange_strong(&task->state, &state, TASK_AWAITED);
    while (task->state != TASK_DONE)
        syscall(SYS_futex, &task->state, FUTEX_WAIT_PRIVATE, TASK_AWAITED, NULL, NULL, 0);
}

static void announce(struct task *task)
{
    if (atomic_load_explicit(&task->state, memory_order_relaxed) != TASK_UNWATCHED &&
        atomic_exchange(&task->state, TASK_DONE) == TASK_AWAITED)
        syscall(SYS_futex, &task->state, FUTEX_WAKE_PRIVATE, 1, NULL, NULL, 0);
}

static void run_queue(size_t thread)
{
    const struct queue *queue = &pool.schedule.queues[thread];
    struct ak_engine engine = pool.worker->engine;
    struct ak_error failure;

    own_lane = engine.progress = &pool.worker->exchange->lanes[pool.runners[thread].lane].op;
    for (struct task *task = queue->tasks; task < queue->tasks + queue->count; task++) {
        if (task->after) {
            *own_lane = 0;
            await(task->after);
        }
        own_op = task->number;
        if (!ak_engine_step(&engine, task->number, &task->op, &task->context, &failure))
            worker_fail(pool.worker, &failure);
        announce(task);
    }
    *own_lane = own_op = 0;
}

static void take_lock(void)
{
    if (pthread_mutex_lock(&pool.lock) == EOWNERDEAD)
        pthread_mutex_consistent(&pool.lock);
}

static void *run_thread(void *runner)
{
    size_t thread = (size_t)((struct runner *)runner - pool.runners);

    for (;;) {
        run_queue(thread);
        if (pool.schedule.queues[thread].is_last)
            break;
        sem_post(&pool.done);
        while (sem_wait(&pool.runners[thread].go) != 0)
            continue;
    }
    if (pool.ends_locked)
        take_lock();
    return NULL;
}

static void start_or_wake(struct runner *runner)
{
    pthread_attr_t attributes;
    struct ak_error error;
    int failure;

    if (runner->has_started) {
        sem_post(&runner->go);
        return;
    }
    runner->has_started = true;
    sem_init(&runner->go, 0, 0);
    pthread_attr_init(&attributes);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);
    failure = pthread_create(&runner->thread, &attributes, run_thread, runner);
    pthread_attr_destroy(&attributes);
    if (failure) {
        ak_error_set(&error, "cannot start a thread for --threads: %s", strerror(failure));
        worker_give_up(pool.worker, &error);
    }
}

static void run_window(void)
{
    const struct schedule *schedule = &pool.schedule;

    for (size_t i = 0; i < schedule->busy_count; i++) {
        struct runner *runner = &pool.runners[schedule->busy[i]];

        runner->lane = i % AK_PROGRESS_LANES;
        if (schedule->busy[i] != MAIN_THREAD)
            start_or_wake(runner);
    }
    if (schedule->queues[MAIN_THREAD].count)
        run_queue(MAIN_THREAD);
    for (size_t i = 0; i < schedule->busy_count; i++) {
        uint32_t thread = schedule->busy[i];

        if (thread != MAIN_THREAD && schedule->queues[thread].is_last)
            pthread_join(pool.runners[thread].thread, NULL);
        else if (thread != MAIN_THREAD)
            while (sem_wait(&pool.done) != 0)
                continue;
    }
}

void threads_run(struct worker *worker, const struct ak_batch *batch)
{
    const bool *endings = batches_endings();

    for (size_t at = 0; at < batch->count;) {
        struct ak_batch rest = {batch->ops + at, batch->contexts + at, batch->count - at};
        uint64_t start;

        at += schedule_plan(&pool.schedule, rest, endings + at, worker->result->ops + at + 1);
        start = ak_now_ns();
        run_window();
        worker->result->time_ns += ak_now_ns() - start;
        worker->exchange->heartbeat++;
    }
}

/* Notes which thread's op crashed. The handler runs once, and the signal then ends the process. */
static void name_culprit(int signal)
{
    pool.worker->exchange->culprit = own_op;
    raise(signal);
}

bool threads_init(struct worker *worker, struct ak_error *error)
{
    static const int fatal[] = {SIGSEGV, SIGBUS, SIGABRT, SIGILL, SIGFPE};
    const struct sigaction action = {.sa_handler = name_culprit, .sa_flags = (int)SA_RESETHAND};
    const struct ak_exchange *exchange = worker->exchange;
    uint32_t threads = (uint32_t)ak_max(exchange->threads, MAIN_THREAD);
    pthread_mutexattr_t robust;

    pthread_mutexattr_init(&robust);
    pthread_mutexattr_setrobust(&robust, PTHREAD_MUTEX_ROBUST);
    pthread_mutex_init(&pool.lock, &robust);
    pool.worker = worker;
    pool.runners = ak_map((threads + 1UL) * sizeof *pool.runners);
    if (!pool.runners ||
        !schedule_init(&pool.schedule, exchange->slots, threads, exchange->capacity))
        return ak_fail(error, "out of memory for the threads' tables");
    sem_init(&pool.done, 0, 0);
    for (size_t i = 0; i < AK_COUNT(fatal); i++)
        sigaction(fatal[i], &action, NULL);
    return ak_engine_init(&worker->engine, NULL, pool.schedule.slots, error);
}

/* An op that waits here is not under way, or it could be blamed for the holder's hang. */
static bool lock(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    (void)self, (void)error;
    *own_lane = 0;
    take_lock();
    *own_lane = step->number;
    return true;
}

static bool unlock(struct ak_observer *self, const struct ak_step *step, struct ak_error *error)
{
    (void)self, (void)step, (void)error;
    return pthread_mutex_unlock(&pool.lock) == 0;
}

/* The verifier's tables are always shared. The calls themselves overlap if the allocator allows it,
 * unless something looks into its heap between them. That must not meet the allocator's work at a
 * thread's end either. */
void threads_guard(struct worker *worker)
{
    static struct ak_observer first = {.before = lock}, last = {.after = unlock};
    const struct ak_design *design = worker->engine.heap->design;
    const struct ak_pass *pass = worker->pass;

    pool.ends_locked = design->walk && (pass->validate_every || pass->dump_count);
    if (design->is_thread_safe && !pool.ends_locked) {
        if (pass->kind != AK_PASS_CHECK)
            return;
        first.after = lock;
        last.before = unlock;
    }
    first.next = worker->engine.observers;
    worker->engine.observers = &first;
    ak_engine_observe(&worker->engine, &last);
}
