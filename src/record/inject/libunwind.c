/* Loads libunwind, and runs it on a stack of its own, safe from forks. */
#include "record/inject/libunwind.h"

#include "record/inject/process.h"
#include "record/inject/tables.h"

#include <dlfcn.h>
#include <sched.h>

/* A fork handler may be waiting for a lock that this thread holds, so the wait must end. */
enum { FORK_WAIT_MS = 20 };

enum { JOB_STACK_BYTES = 128 << 10 };

static _Atomic bool is_usable;
static _Atomic enum { OUTSIDE, ENTERING, INSIDE } position;

static struct {
    libunwind_job *job;
    void *state;
    ucontext_t caller, callee;
} current;

void libunwind_load(bool (*bind)(void *library))
{
    void *library =
        dlopen("libunwind-" LIBUNWIND_SYMBOL(UNW_TARGET) ".so.8", RTLD_NOW | RTLD_LOCAL);

    is_usable = library && bind(library);
    while (dlerror())
        continue;
}

bool libunwind_is_usable(void)
{
    return is_usable;
}

static void hold_off_forks(void)
{
    _Atomic uint32_t *forks = &session.process->forks_under_way;

    position = ENTERING;
    for (int waited = 0; *forks && !local.is_forking && waited < FORK_WAIT_MS; waited++) {
        position = OUTSIDE;
        futex_wait(forks, *forks, 1);
        position = ENTERING;
    }
    position = INSIDE;
}

static void run_job(void)
{
    current.job(current.state, &current.caller);
}

void libunwind_run(libunwind_job *job, void *state)
{
    static char stack[JOB_STACK_BYTES];

    hold_off_forks();
    current.job = job;
    current.state = state;
    getcontext(&current.callee);
    current.callee.uc_stack = (stack_t){.ss_sp = stack, .ss_size = sizeof stack};
    current.callee.uc_link = &current.caller;
    makecontext(&current.callee, run_job, 0);
    swapcontext(&current.caller, &current.callee);
    position = OUTSIDE;
}

static void before_fork(void)
{
    local.is_forking = true;
    session.process->forks_under_way++;
    /* A new process may have inherited the position of a thread that it does not have. */
    while (position != OUTSIDE && session.process->state == PROCESS_RECORDING)
        sched_yield();
}

static void after_fork_in_child(void)
{
    local.is_forking = false;
}

static void after_fork_in_parent(void)
{
    local.is_forking = false;
    session.process->forks_under_way--;
}

void libunwind_guard_forks(void)
{
    pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
}

void libunwind_check_inheritance(void)
{
    if (atomic_exchange(&position, OUTSIDE) == INSIDE) {
        is_usable = false;
        session.process->ring->problems |= PROBLEM_FORKED_UNWINDING;
    }
}
