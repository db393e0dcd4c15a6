/* This process's part in a recording. */
#ifndef RECORD_INJECT_PROCESS_H
#define RECORD_INJECT_PROCESS_H

#include "record/inject/large_blocks.h"
#include "record/inject/local.h"
#include "record/protocol/control.h"
#include "record/protocol/ring.h"

/* For release.c. Sizes are in bytes. */
struct release_state {
    _Atomic uint64_t drawdown;  /* freed and not allocated again, since the peak was covered */
    _Atomic uint64_t unchecked; /* freed or given back since the last check */
    _Atomic uint64_t small_blocks, small_bytes; /* roughly, what is live */
    _Atomic uint64_t large_frees;
    _Atomic uint64_t covered_ns;             /* when the peak was last found covered */
    _Atomic uint64_t last_peak, last_faults; /* when the collector was last asked */
};

/* This struct lies in pages that the kernel zeroes in a child, however the child was made. So a
 * child finds itself without a ring, and with `lock` free. */
struct process {
    _Alignas(128) struct large_blocks large_blocks;
    _Alignas(128) struct release_state release;
    struct range pool_ranges[MAX_RANGES]; /* seldom used, so it keeps `release` from the rest */
    _Atomic enum { PROCESS_NEW, PROCESS_RECORDING, PROCESS_UNRECORDED } state;
    pid_t pid;
    struct ring *ring;    /* the latest; once set, it can always be used */
    void *ring_places[2]; /* see segments.h; the next ring takes the one that `ring` is not */
    pthread_mutex_t lock; /* for all slow paths; held only in a critical section */
    struct thread *threads;
    struct thread_start *spare_starts;
    uint32_t thread_count;
    _Atomic uint32_t forks_under_way;
    _Atomic uint32_t calls_since_end;   /* for leave.c; a rough count */
    _Atomic uint32_t forks_near_tables; /* these two are for loader_lock.c */
    _Atomic bool is_changing_tables;
    unsigned unwinder_ranges; /* those of libunwind that the ring lists */
    char *pool_next;
    size_t pool_left, pool_bytes; /* in the latest range, and in all */
    unsigned pool_range_count;
};

struct session {
    struct control *control; /* NULL until there is a recording to join; zeroed once it is left */
    int control_id;
    struct process *process;
    _Atomic bool has_left;    /* the recording is over, and all that can be undone has been */
    _Atomic pid_t attacher;   /* the process in which an attach is under way, or 0 */
    bool is_attached;         /* here or in a process that this one was forked from */
    pid_t attached_pid;       /* of the process that was attached to, as it knows itself; or 0 */
    uint64_t nonce;           /* the control segment's, as is `library` */
    uint64_t inherited_nonce; /* in the environment with which this program started, or 0 */
    char library[PATH_MAX];
};

extern HIDDEN struct session session;

static inline bool process_is_recorded(void)
{
    return session.process && session.process->state == PROCESS_RECORDING;
}

/* Whether a new program could join. After a change of user or root liballocrec.so may not be
 * readable, and the loader would complain on standard error; or a seccomp filter may be in the way.
 */
bool process_can_pass_on(void);

/* Whether `variables` is meant for another recording: an allocrec that runs under this program. */
bool process_finds_foreign(char *const variables[]);

/* getpid, or where that is forbidden, the pid with which this process joined. */
pid_t process_pid(void);

/* `pid`, a process as this one knows it, if allocrec knows it by the same number; or else 0. */
pid_t process_pid_for_collector(pid_t pid);

/* Tells the collector of an enum ring_problem, if this process has a ring. */
void process_report_problem(uint32_t problem);

/* Enters a critical section and takes the lock. */
static inline struct critical_section process_lock(void)
{
    struct critical_section section = critical_section_enter();

    if (sandbox_allows(NEED_FUTEX))
        pthread_mutex_lock(&session.process->lock);
    else
        while (pthread_mutex_trylock(&session.process->lock) != 0)
            sandbox_yield();
    return section;
}

static inline void process_unlock(struct critical_section section)
{
    pthread_mutex_unlock(&session.process->lock);
    critical_section_leave(section);
}

#endif
