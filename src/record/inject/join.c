/* Makes a process's ring, and has the collector accept it. */
#include "record/inject/join.h"

#include "record/inject/leave.h"
#include "record/inject/libunwind.h"
#include "record/inject/modules.h"
#include "record/inject/next.h"
#include "record/inject/pool.h"
#include "record/inject/producer.h"
#include "record/inject/segments.h"
#include "record/inject/settings.h"
#include "record/inject/unseen.h"

static bool has_joined; /* here or in a process that this one was forked from */

bool process_is_wanted(void)
{
    struct control *control = session.control;

    return collector_is_present(control) &&
           (control->follows_children ||
            (session.is_attached && session.attached_pid == process_pid()) ||
            process_pid_for_collector(process_pid()) == control->first_pid);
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
    ring = process_is_wanted() ? make_ring(session.control, is_child, &id) : NULL;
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
