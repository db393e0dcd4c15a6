/* Starts the injected library, finds its recording, and reports the process's exit. */
#include "record/inject/lifecycle.h"

#include "record/inject/join.h"
#include "record/inject/libunwind.h"
#include "record/inject/next.h"
#include "record/inject/next_operators.h"
#include "record/inject/pending_exec.h"
#include "record/inject/producer.h"
#include "record/inject/redirect.h"
#include "record/inject/sanitizer.h"
#include "record/inject/segments.h"
#include "record/inject/settings.h"
#include "record/inject/thread_life.h"
#include "record/protocol/environment.h"

#include <stdlib.h>
#include <string.h>

static bool is_prepared;
static bool awaits_exit;

bool process_open(void)
{
    if (session.process)
        return true;
    session.process = map_wiped_on_fork(sizeof *session.process);
    if (!session.process)
        return false;
    settings_keep(environment_variables());
    thread_life_prepare();
    return true;
}

void process_set_control(struct control *control, int id)
{
    memcpy(session.library, control->library, strnlen(control->library, PATH_MAX - 1) + 1);
    session.nonce = control->nonce;
    session.control_id = id;
    session.control = control;
}

static void open_session(const struct session_name *name)
{
    struct control *control =
        sandbox_allows(NEEDS_TO_JOIN) ? segment_find_control(name->id, name->nonce) : NULL;

    if (!control)
        return;
    pending_exec_remove(control, name->exec_serial);
    if (process_open()) {
        process_set_control(control, name->id);
    } else {
        control->lost_images++;
        shmdt(control);
    }
}

static bool wants_stacks(void)
{
    return session.control && session.control->depth && process_is_wanted();
}

void process_start_unwinder(void)
{
    libunwind_load();
    libunwind_bind();
    if (libunwind_is_usable())
        libunwind_guard_forks();
    else
        process_report_problem(sandbox_allows(NEEDS_TO_UNWIND | NEED_MINCORE)
                                   ? PROBLEM_NO_LIBUNWIND
                                   : PROBLEM_SANDBOXED_UNWINDING);
}

/* No lock is needed: starting a second thread allocates, so the first call comes before that.
 * In an attach, it comes before the hooks are in. */
void process_prepare(uintptr_t caller)
{
    struct critical_section section;
    struct session_name name;
    bool is_named;

    if (is_prepared)
        return;
    is_prepared = true;
    is_named = environment_read_session(&name);
    session.inherited_nonce = name.nonce;
    forbidden_needs = name.forbidden_needs;
    section = critical_section_enter();
    next_resolve();
    next_operators_resolve();
    if (is_named && next.is_preloaded && !sanitizer_is_loaded())
        open_session(&name);
    /* dlopen is not safe before the C library is set up, or from within the loader. */
    if (wants_stacks() && environ && !span_holds(next.loader, caller)) {
        libunwind_load();
        libunwind_bind();
    }
    critical_section_leave(section);
}

void process_report_ending(enum ak_ending ending, int status)
{
    struct process *process = session.process;

    /* A child of vfork sees its parent's state. */
    if (process && process->state == PROCESS_RECORDING && process->pid == process_pid())
        await_collector(publish_process_event(EVENT_ENDING, ending, (uint8_t)status));
}

static void report_exit(int status, void *unused)
{
    (void)unused;
    process_report_ending(AK_ENDED_EXIT, status);
}

static _Noreturn void exit_at_once(int status, uintptr_t caller)
{
    process_prepare(caller);
    process_report_ending(AK_ENDED_EXIT, status);
    next._exit(status);
    __builtin_unreachable();
}

EXPORT void _exit(int status)
{
    exit_at_once(status, CALLER);
}

EXPORT void _Exit(int status)
{
    exit_at_once(status, CALLER);
}

/* An image joins even if it never allocates, since the last image is the one that gets the trace's
 * name. A handler that is added this early runs after the program's, and after destructors. */
__attribute__((constructor)) static void start(int count, char **arguments)
{
    struct critical_section section;

    if (!next_finds_preloaded())
        return;
    process_prepare(0);
    if (!session.control)
        return;
    redirect_start();
    /* The shell of system or popen cannot be told the serial of its pending exec. */
    if (count > 2 && !strcmp(arguments[0], "sh"))
        pending_exec_remove_command(session.control, arguments[count - 1]);
    section = critical_section_enter();
    awaits_exit = on_exit(report_exit, NULL) == 0;
    if (process_join() && wants_stacks())
        process_start_unwinder();
    critical_section_leave(section);
}

/* A handler that an attach added would run before the program's. One that is added now runs after
 * them, and after the other destructors. */
__attribute__((destructor)) static void finish(void)
{
    struct critical_section section;

    if (awaits_exit || !process_is_recorded())
        return;
    section = critical_section_enter();
    on_exit(report_exit, NULL);
    critical_section_leave(section);
}
