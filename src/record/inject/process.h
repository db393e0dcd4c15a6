/* This process's part in a recording. */
#ifndef RECORD_INJECT_PROCESS_H
#define RECORD_INJECT_PROCESS_H

#include "record/inject/local.h"
#include "record/protocol/control.h"
#include "record/protocol/ring.h"

/* It lies in a page that the kernel zeroes in a child, however the child was made. So a child
 * finds itself without a ring, and with `lock` free. */
struct process {
    _Atomic enum { PROCESS_NEW, PROCESS_RECORDING, PROCESS_UNRECORDED } state;
    pid_t pid;
    struct ring *ring;
    pthread_mutex_t lock; /* for all slow paths; held only in an aside */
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

/* After a change of user or root it may not, and a new program's loader would complain on standard
 * error. */
bool process_can_read_library(void);

/* Begins an aside and takes the lock. */
static inline struct aside process_lock(void)
{
    struct aside aside = aside_begin();

    pthread_mutex_lock(&session.process->lock);
    return aside;
}

static inline void process_unlock(struct aside aside)
{
    pthread_mutex_unlock(&session.process->lock);
    aside_end(aside);
}

#endif
