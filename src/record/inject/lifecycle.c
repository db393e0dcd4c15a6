/* Starts the injected library, joins the recording, and reports the process's exit. */
#include "record/inject/lifecycle.h"

#include "record/inject/leave.h"
#include "record/inject/libunwind.h"
#include "record/inject/modules.h"
#include "record/inject/next.h"
#include "record/inject/next_operators.h"
#include "record/inject/pending_exec.h"
#include "record/inject/pool.h"
#include "record/inject/producer.h"
#include "record/inject/redirect.h"
#include "record/inject/sanitizer.h"
#include "record/inject/segments.h"
#include "record/inject/settings.h"
#include "record/inject/thread_life.h"
#include "record/inject/unseen.h"
#include "record/protocol/environment.h"

#include <stdlib.h>
#include <string.h>

static bool is_prepared;
static bool awaits_exit;
static bool has_joined; /* here or in a process that this one was forked from */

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

static bool is_wanted(void)
{
    struct control *control = session.control;

    return collector_is_present(control) &&
           (control->follows_children ||
            (session.is_attached && session.attached_pid == process_pid()) ||
            process_pid_for_collector(process_pid()) == control->first_pid);
}

static bool wants_stacks(void)
{
    return session.control && session.control->depth && is_wanted();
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

/* Returns once the collector has looked at the ring, or is gone. */
static void announce_ring(struct control *control, int id)
{
    uint32_t announcement = (uint32_t)id + 1;

    for (unsigned attempt = 1; collector_is_present(control); attempt++) {
        _Atomic uint32_t *slot = &control->new_rings[(announcement + attempt) % NEW_RING_SLOTS];
        uint32_t other = 0;

        if (atomic_compare_exchange_strong(slot, &other, announcement)) {
            wake_collector();
            while (*slot == announcement && collector_is_present(control))
                sandbox_wait(slot, announcement, PRESENCE_CHECK_MS);
            return;
        }
        if (attempt % NEW_RING_SLOTS == 0)
            sandbox_wait(slot, other, PRESENCE_CHECK_MS);
    }
}

static struct ring *make_ring(struct control *control, bool is_child, int *id)
{
    struct process *process = session.process;
    void **place = &process->ring_places[process->ring && process->ring == process->ring_places[0]];
    struct ring *ring;

    if (!sandbox_allows(NEEDS_TO_JOIN)) {
        control->sandboxed_images++;
        return NULL;
    }
    ring = segment_create(sizeof *ring, id);
    if (ring)
        ring = segment_move(ring, *id, *place);
    if (!ring) {
        control->lost_images++;
        return NULL;
    }
    *place = ring;
    /* The collector knows that an image has ended when it alone is attached. */
    madvise(ring, sizeof *ring, MADV_DONTFORK);
    ring->nonce = control->nonce;
    ring->malloc_address = (uintptr_t)next.malloc;
    ring->is_forked = is_child;
    ring->is_attached = session.is_attached;
    settings_report(ring);
    ring_add_range(ring, ring, sizeof *ring);
    ring_add_range(ring, control, sizeof *control);
    ring_add_range(ring, process, sizeof *process);
    ring_add_range(ring, (void *)next.recorder.start, next.recorder.end - next.recorder.start);
    process->unwinder_ranges = 0;
    libunwind_add_ranges(ring);
    pool_add_ranges(ring);
    segment_give(*id, control->user);
    return ring;
}

static bool is_accepted(struct control *control, struct ring *ring, int id)
{
    announce_ring(control, id);
    if (ring->limit)
        return true;
    segment_retire_ring(ring);
    control->lost_images++;
    return false;
}

/* A filter that the hooks did not see may kill a child for any call that it makes in order to join,
 * and before it has a ring, only this count would show that. */
static void count_joining(bool is_child, int change)
{
    if (is_child)
        session.control->joining_images += (uint32_t)change;
}

bool process_join_now(bool is_child)
{
    struct process *process = session.process;
    struct ring *ring;
    int id;

    process->pid = process_pid();
    ring = is_wanted() ? make_ring(session.control, is_child, &id) : NULL;
    count_joining(is_child, -1);
    if (ring && !is_accepted(session.control, ring, id))
        ring = NULL;
    has_joined = true;
    if (ring) {
        process->ring = ring;
        libunwind_check_inheritance();
        modules_report_inherited();
        unseen_report_earlier();
    }
    process->state = ring ? PROCESS_RECORDING : PROCESS_UNRECORDED;
    return ring != NULL;
}

bool process_join(void)
{
    struct process *process = session.process;

    if (!session.control || session.has_left)
        return false;
    if (process->state == PROCESS_NEW) {
        bool is_child = has_joined || session.is_attached;
        struct critical_section section;

        count_joining(is_child, 1);
        section = process_lock();
        if (process->state == PROCESS_NEW)
            process_join_now(is_child);
        else
            count_joining(is_child, -1);
        process_unlock(section);
    }
    if (process->state == PROCESS_RECORDING)
        return true;
    leave_if_over();
    return false;
}

bool process_join_if_allowed(void)
{
    return sandbox_allows(NEEDS_TO_JOIN) ? process_join() : process_is_recorded();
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
