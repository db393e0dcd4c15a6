/* Loads libunwind, and runs it on a stack of its own, safe from forks. */
#include "record/inject/libunwind.h"

#include "record/inject/loaded.h"
#include "record/inject/next.h"
#include "record/inject/process.h"
#include "record/inject/stack.h"
#include "record/inject/tables.h"

#include <dlfcn.h>
#include <string.h>
#include <sys/single_threaded.h>

/* A fork handler may be waiting for a lock that this thread holds, so the wait must end. */
enum { FORK_WAIT_MS = 20 };

enum { JOB_STACK_BYTES = 128 << 10 };

static void *library; /* from its loading until it is bound */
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

static void add_range(uintptr_t start, uintptr_t end)
{
    if (range_count < AK_COUNT(ranges))
        ranges[range_count++] = (struct span){start, end};
}

/* Tells the modules that came with libunwind. Another thread may be loading others meanwhile. */
struct census {
    uintptr_t last_start;
    bool is_past;
};

static void note_if_last(const struct loaded *module, void *state)
{
    ((struct census *)state)->last_start = module->span.start;
}

static void note_if_new(const struct loaded *module, void *state)
{
    struct census *census = state;
    bool is_libunwinds = strstr(module->path, "/libunwind") || strstr(module->path, "/liblzma");

    if (census->is_past && (is_libunwinds || __libc_single_threaded))
        add_range(module->span.start, module->span.end);
    census->is_past |= module->span.start == census->last_start;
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

void libunwind_load(void)
{
    static bool was_tried;
    struct census census = {0};

    if (was_tried || !sandbox_allows(NEEDS_TO_UNWIND | NEED_MINCORE))
        return;
    was_tried = true;
    loaded_each(note_if_last, &census);
    library = dlopen("libunwind-" LIBUNWIND_SYMBOL(UNW_TARGET) ".so.8", RTLD_NOW | RTLD_LOCAL);
    loaded_each(note_if_new, &census);
    while (dlerror())
        continue;
}

void libunwind_bind(void)
{
    struct critical_section section;
    bool is_bound;

    if (!library)
        return;
    is_bound = stacks_bind_libunwind(library);
    library = NULL;
    section = process_lock();
    libunwind_add_ranges(session.process->ring);
    is_usable = is_bound;
    /* Any stack so far ended at its first frame. */
    stacks_forget((struct span){0});
    process_unlock(section);
    while (dlerror())
        continue;
}

bool libunwind_is_usable(void)
{
    if (sandbox_allows(NEEDS_TO_UNWIND))
        return is_usable && !session.has_left;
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
    static bool is_guarding;

    if (!is_guarding)
        pthread_atfork(before_fork, after_fork_in_parent, after_fork_in_child);
    is_guarding = true;
}

void libunwind_check_inheritance(void)
{
    if (atomic_exchange(&position, OUTSIDE) == INSIDE) {
        is_usable = false;
        process_report_problem(PROBLEM_FORKED_UNWINDING);
    }
}
