/* Starts the injected library, joins the recording, and reports the process's exit. */
#include "record/inject/lifecycle.h"

#include "record/inject/libunwind.h"
#include "record/inject/modules.h"
#include "record/inject/next.h"
#include "record/inject/next_operators.h"
#include "record/inject/pending_exec.h"
#include "record/inject/producer.h"
#include "record/inject/redirect.h"
#include "record/inject/sanitizer.h"
#include "record/inject/settings.h"
#include "record/inject/stack.h"
#include "record/inject/thread_life.h"
#include "record/inject/unseen.h"
#include "record/protocol/environment.h"

#include <stdlib.h>
#include <string.h>

static bool is_prepared;
static bool has_joined; /* here or in a process that this one was forked from */

static struct control *attach_control(const struct session_name *name)
{
    struct shmid_ds status;
    struct control *control;

    /* The variable may have outlived its recording, and the id may now be another's. */
    if (shmctl(name->id, IPC_STAT, &status) != 0 || status.shm_segsz != sizeof *control)
        return NULL;
    control = segment_attach(name->id);
    if (control && control->nonce != name->nonce) {
        shmdt(control);
        return NULL;
    }
    return control;
}

static void open_session(const struct session_name *name)
{
    struct control *control = sandbox_allows(NEEDS_TO_JOIN) ? attach_control(name) : NULL;

    if (!control)
        return;
    pending_exec_remove(control, name->exec_serial);
    session.process = map_wiped_on_fork(sizeof *session.process);
    if (!session.process) {
        control->lost_images++;
        shmdt(control);
        return;
    }
    session.control_id = name->id;
    session.control = control;
    settings_keep(environment_variables());
    thread_life_prepare();
}

static bool is_wanted(void)
{
    struct control *control = session.control;

    return collector_is_present(control) &&
           (control->follows_children ||
            process_pid_for_collector(process_pid()) == control->first_pid);
}

static bool wants_stacks(void)
{
    return session.control && session.control->depth && is_wanted();
}

/* Tries once, and returns whether libunwind is usable. In a critical section. */
static bool load_unwinder(void)
{
    static bool was_tried;

    if (!was_tried && sandbox_allows(NEEDS_TO_UNWIND | NEED_MINCORE)) {
        was_tried = true;
        libunwind_load(stacks_bind_libunwind);
        /* Any stack so far ended at its first frame. */
        stacks_forget((struct span){0});
    }
    return libunwind_is_usable();
}

/* No lock is needed: starting a second thread allocates, so the first call comes before that. */
void process_prepare(uintptr_t caller)
{
    struct critical_section section;
    struct session_name name;
    bool is_named;

    if (is_prepared)
        return;
    is_prepared = true;
    is_named = environment_read_session(&name);
    forbidden_needs = name.forbidden_needs;
    section = critical_section_enter();
    next_resolve();
    next_operators_resolve();
    if (is_named && !sanitizer_is_loaded())
        open_session(&name);
    /* dlopen is not safe before the C library is set up, or from within the loader. */
    if (wants_stacks() && environ && !span_holds(next.loader, caller))
        load_unwinder();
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

/* Hands a segment to the user of allocrec, after the program has changed its own. Even root may
 * lack the right to attach to what it does not own. */
static void give_segment(int id, uid_t user)
{
    struct shmid_ds status;

    if ((sandbox_allows(NEED_GETEUID) && geteuid() == user) || shmctl(id, IPC_STAT, &status) != 0)
        return;
    status.shm_perm.uid = user;
    shmctl(id, IPC_SET, &status);
}

static struct ring *make_ring(struct control *control, int *id)
{
    struct ring *ring;

    if (!sandbox_allows(NEEDS_TO_JOIN)) {
        control->sandboxed_images++;
        return NULL;
    }
    ring = segment_create(sizeof *ring, id);
    if (!ring) {
        control->lost_images++;
        return NULL;
    }
    /* The collector knows that an image has ended when it alone is attached. */
    madvise(ring, sizeof *ring, MADV_DONTFORK);
    ring->nonce = control->nonce;
    ring->malloc_address = (uintptr_t)next.malloc;
    ring->is_forked = has_joined;
    settings_report(ring);
    ring_add_range(ring, ring, sizeof *ring);
    ring_add_range(ring, control, sizeof *control);
    ring_add_range(ring, session.process, sizeof *session.process);
    ring_add_range(ring, (void *)next.recorder.start, next.recorder.end - next.recorder.start);
    libunwind_add_ranges(ring);
    give_segment(*id, control->user);
    return ring;
}

static bool is_accepted(struct control *control, struct ring *ring, int id)
{
    announce_ring(control, id);
    if (ring->limit)
        return true;
    shmdt(ring);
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

static void join(struct process *process, bool is_child)
{
    struct ring *ring;
    int id;

    process->pid = process_pid();
    ring = is_wanted() ? make_ring(session.control, &id) : NULL;
    count_joining(is_child, -1);
    process->ring = ring && is_accepted(session.control, ring, id) ? ring : NULL;
    has_joined = true;
    if (process->ring) {
        libunwind_check_inheritance();
        modules_report_inherited();
        unseen_report_earlier();
    }
    process->state = process->ring ? PROCESS_RECORDING : PROCESS_UNRECORDED;
}

bool process_join(void)
{
    struct process *process = session.process;

    if (!process)
        return false;
    if (process->state == PROCESS_NEW) {
        bool is_child = has_joined;
        struct critical_section section;

        count_joining(is_child, 1);
        section = process_lock();
        if (process->state == PROCESS_NEW)
            join(process, is_child);
        else
            count_joining(is_child, -1);
        process_unlock(section);
    }
    return process->state == PROCESS_RECORDING;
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

EXPORT void _exit(int status)
{
    process_prepare(CALLER);
    process_report_ending(AK_ENDED_EXIT, status);
    next._exit(status);
    __builtin_unreachable();
}

EXPORT void _Exit(int status)
{
    _exit(status);
}

/* An image joins even if it never allocates, since the last image is the one that gets the trace's
 * name. A handler that is added this early runs after the program's, and after destructors. */
__attribute__((constructor)) static void start(int count, char **arguments)
{
    struct critical_section section;

    process_prepare(0);
    if (!session.control)
        return;
    redirect_start();
    /* The shell of system or popen cannot be told the serial of its pending exec. */
    if (count > 2 && !strcmp(arguments[0], "sh"))
        pending_exec_remove_command(session.control, arguments[count - 1]);
    section = critical_section_enter();
    on_exit(report_exit, NULL);
    if (process_join() && wants_stacks()) {
        if (load_unwinder())
            libunwind_guard_forks();
        else
            process_report_problem(sandbox_allows(NEEDS_TO_UNWIND | NEED_MINCORE)
                                       ? PROBLEM_NO_LIBUNWIND
                                       : PROBLEM_SANDBOXED_UNWINDING);
    }
    critical_section_leave(section);
}
