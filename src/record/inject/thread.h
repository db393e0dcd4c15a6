/* What the recorder keeps for each thread. */
#ifndef RECORD_INJECT_THREAD_H
#define RECORD_INJECT_THREAD_H

#include "record/inject/stack.h"
#include "record/protocol/ring.h"

/* The kernel zeroes a thread's record in a child process, which makes `owner` the test for a fork
 * as well. A dead thread's record goes to a new thread, so no destructor can take it away too
 * early. When a recording ends, the record loses its `owner` but stays with its thread, which may
 * be in the middle of a call. */
struct thread {
    const struct local *owner;
    struct ring *ring;
    uint32_t slot; /* names the thread in events */
    pid_t tid;
    struct thread *next; /* in a circular list */
    bool is_unwinding;   /* seen by a signal handler that allocates */
    uint64_t balance;    /* for release.h; signed, but it may wrap */
    unsigned room;       /* the greatest depth that `frames` can serve */
    struct shadow shadow;
    struct frame frames[]; /* the shadow's, and then its scratch frames */
};

static inline bool thread_is_registered(void)
{
    return local.thread && local.thread->owner == &local;
}

/* Takes every thread out of the recording. Under the process's lock. */
void threads_dismiss(void);

struct thread *thread_find(uintptr_t caller);

/* The calling thread, or NULL if this call is not to be recorded. Either way `next` is ready,
 * unless the mode is MODE_RECORDER. */
static AK_ALWAYS_INLINE struct thread *thread_for_call(uintptr_t caller)
{
    struct thread *self = local.thread;

    if (ak_likely(self && self->owner == &local && local.mode == MODE_PROGRAM))
        return self;
    return thread_find(caller);
}

#endif
