/* Gives up the segments and takes the hooks out, once the collector has gone. */
#include "record/inject/leave.h"

#include "record/inject/redirect.h"
#include "record/inject/segments.h"
#include "record/inject/thread.h"

/* A lock that stays taken must not cost every call a try. */
enum { EAGER_TRIES = 16, CALLS_BETWEEN_TRIES = 1024 };

void leave_segments(void)
{
    struct process *process = session.process;

    process->state = PROCESS_UNRECORDED;
    if (process->ring)
        segment_retire_ring(process->ring);
    if (session.control)
        segment_retire_control(session.control);
    threads_dismiss();
}

static bool is_over(void)
{
    pid_t attacher = session.attacher;

    return !collector_is_present(session.control) && (!attacher || attacher != process_pid());
}

static bool is_due(void)
{
    _Atomic uint32_t *calls = &session.process->calls_since_end;
    uint32_t count = atomic_load_explicit(calls, memory_order_relaxed);

    atomic_store_explicit(calls, count + 1, memory_order_relaxed);
    return count < EAGER_TRIES || count % CALLS_BETWEEN_TRIES == 0;
}

void leave_if_over(void)
{
    struct process *process = session.process;
    struct critical_section section;

    if (local.mode == MODE_RECORDER || !is_over() || !is_due())
        return;
    section = critical_section_enter();
    if (pthread_mutex_trylock(&process->lock) == 0) {
        /* An attach may have begun since. */
        if (is_over() && !session.has_left) {
            if (session.control->nonce)
                leave_segments();
            session.has_left = !sandbox_allows(NEEDS_TO_LEAVE) || redirect_take_out();
        }
        pthread_mutex_unlock(&process->lock);
    }
    critical_section_leave(section);
}
