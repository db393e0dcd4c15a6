/* Loads libunwind, and runs it on a stack of its own, safe from forks. */
#include "record/inject/libunwind.h"

#include "record/inject/next.h"
#include "record/inject/process.h"
#include "record/inject/tables.h"

#include <dlfcn.h>
#include <link.h>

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

/* libunwind and what it needs, less those that the program had loaded already, and its mappings. */
static struct span ranges[MAX_RANGES / 4];
static unsigned range_count;

static const struct link_map *last_module(void)
{
    struct dl_find_object own;
    const struct link_map *module = _dl_find_object(ranges, &own) == 0 ? own.dlfo_link_map : NULL;

    while (module && module->l_next)
        module = module->l_next;
    return module;
}

static void add_range(uintptr_t start, uintptr_t end)
{
    if (range_count < AK_COUNT(ranges))
        ranges[range_count++] = (struct span){start, end};
}

static void note_modules_after(const struct link_map *module)
{
    struct dl_find_object found;

    while (module && (module = module->l_next))
        if (_dl_find_object(module->l_ld, &found) == 0)
            add_range((uintptr_t)found.dlfo_map_start, (uintptr_t)found.dlfo_map_end);
}

void libunwind_add_ranges(struct ring *ring)
{
    for (unsigned *at = &session.process->unwinder_ranges; ring && *at < range_count; ++*at)
        ring_add_range(ring, (void *)ranges[*at].start, ranges[*at].end - ranges[*at].start);
}

void libunwind_note_mapping(uintptr_t caller, uintptr_t address, size_t bytes)
{
    if (!next_is_nested(caller))
        add_range(address, address + bytes);
}

bool libunwind_keeps(uintptr_t address)
{
    for (unsigned i = 0; i < range_count; i++)
        if (span_holds(ranges[i], address))
            return true;
    return false;
}

void libunwind_load(bool (*bind)(void *library))
{
    const struct link_map *last = last_module();
    void *library =
        dlopen("libunwind-" LIBUNWIND_SYMBOL(UNW_TARGET) ".so.8", RTLD_NOW | RTLD_LOCAL);
    struct critical_section section;
    bool is_bound;

    note_modules_after(last);
    is_bound = library && bind(library);
    section = process_lock();
    libunwind_add_ranges(session.process->ring);
    process_unlock(section);
    is_usable = is_bound;
    while (dlerror())
        continue;
}

bool libunwind_is_usable(void)
{
    if (sandbox_allows(NEEDS_TO_UNWIND))
        return is_usable;
    process_report_problem(PROBLEM_SANDBOXED_UNWINDING);
    return false;
}

static void hold_off_forks(void)
{
    _Atomic uint32_t *forks = &session.process->forks_under_way;

    position = ENTERING;
    for (int waited = 0; *forks && !local.is_forking && waited < FORK_WAIT_MS; waited++) {
        position = OUTSIDE;
        sandbox_wait(forks, *forks, 1);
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
    libunwind_add_ranges(session.process->ring);
}

static void before_fork(void)
{
    local.is_forking = true;
    session.process->forks_under_way++;
    /* A new process may have inherited the position of a thread that it does not have. */
    while (position != OUTSIDE && session.process->state == PROCESS_RECORDING)
        sandbox_yield();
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
        process_report_problem(PROBLEM_FORKED_UNWINDING);
    }
}
