/* This process's part in a recording. */
#ifndef RECORD_INJECT_PROCESS_H
#define RECORD_INJECT_PROCESS_H

#include "record/inject/local.h"
#include "record/protocol/control.h"
#include "record/protocol/ring.h"

/* This struct lies in a page that the kernel zeroes in a child, however the child was made. So a
 * child finds itself without a ring, and with `lock` free. */
struct process {
    _Atomic enum { PROCESS_NEW, PROCESS_RECORDING, PROCESS_UNRECORDED } state;
    pid_t pid;
    struct ring *ring;
    pthread_mutex_t lock; /* for all slow paths; held only in a critical section */
    struct thread *threads;
    uint32_t thread_count;
    _Atomic uint32_t forks_under_way;
};

struct session {
    struct control *control; /* NULL if there is no recording to join */
    int control_id;
    struct process *process;
};

extern HIDDEN struct session session;

/* Whether liballocrec.so is readable. After a change of user or root it may not be, and a new
 * program's loader would complain on standard error. */
bool process_can_read_library(void);

/* Enters a critical section and takes the lock. */
static inline struct critical_section process_lock(void)
{
    struct critical_section section = critical_section_enter();

    pthread_mutex_lock(&session.process->lock);
    return section;
}

static inline void process_unlock(struct critical_section section)
{
    pthread_mutex_unlock(&session.process->lock);
    critical_section_leave(section);
}

#endif
