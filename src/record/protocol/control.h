/* What allocrec shares with every process of a recording: one System V segment, which the variable
 * SESSION_VARIABLE names as "ID:NONCE:SERIAL:FORBIDDEN", each in hexadecimal. */
#ifndef RECORD_PROTOCOL_CONTROL_H
#define RECORD_PROTOCOL_CONTROL_H

#include <limits.h>
#include <linux/futex.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>
#include <sys/shm.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#define SESSION_VARIABLE "ALLOCREC_SESSION"
#define PRELOAD_VARIABLE "LD_PRELOAD"
#define PRELOAD_SEPARATORS " :"
#define LIBRARY_FILE "liballocrec.so"

enum { NEW_RING_SLOTS = 32, EXEC_SLOTS = 64, EXEC_PATH_BYTES = 1000 };

#define EXEC_SLOT_FREE 0
#define EXEC_SLOT_BUSY UINT32_MAX

/* An exec that has begun: added before it, and removed by the new process image. An entry that
 * stays names a program that ran without the recorder. */
struct pending_exec {
    _Atomic uint32_t serial; /* the SERIAL in the new image's environment */
    _Atomic pid_t pid;       /* 0 until posix_spawn returns, and for system and popen */
    char path[EXEC_PATH_BYTES];
};

struct control {
    uint64_t nonce;
    uint32_t depth; /* 0 for no stacks */
    bool follows_children;
    uid_t user;             /* allocrec's */
    pid_t first_pid;        /* of the process that allocrec started or attached to */
    char library[PATH_MAX]; /* the entry of LD_PRELOAD */

    pthread_mutex_t presence;          /* robust; the collector holds it while it collects */
    _Atomic uint32_t doorbell;         /* a futex on which the collector sleeps */
    _Atomic uint32_t lost_images;      /* process images that could not make a ring */
    _Atomic uint32_t sandboxed_images; /* those that a seccomp filter kept from trying */
    _Atomic uint32_t joining_images;   /* forked ones that are making a ring, or died in doing so */
    _Atomic uint32_t
        new_rings[NEW_RING_SLOTS]; /* futexes: a new ring's id plus 1, until it is seen */

    _Atomic uint32_t last_serial;
    struct pending_exec pending_execs[EXEC_SLOTS];
};

/* The kernel clears the owner of a robust mutex when it dies. Reading the word, unlike trying the
 * lock, is safe in a signal handler and in a child that the C library does not know about. */
static inline bool collector_is_present(struct control *control)
{
    return __atomic_load_n(&control->presence.__data.__lock, __ATOMIC_ACQUIRE) & FUTEX_TID_MASK;
}

/* Sleeps while the word has the value, for less than a second. Not a cancellation point. */
static inline void futex_wait(_Atomic uint32_t *word, uint32_t value, long milliseconds)
{
    struct timespec timeout = {.tv_nsec = milliseconds * 1000000};

    syscall(SYS_futex, word, FUTEX_WAIT, value, &timeout, NULL, 0);
}

static inline void futex_wake_all(_Atomic uint32_t *word)
{
    syscall(SYS_futex, word, FUTEX_WAKE, INT_MAX, NULL, NULL, 0);
}

/* NULL on failure. */
static inline void *segment_attach(int id)
{
    void *memory = shmat(id, NULL, 0);

    return (intptr_t)memory == -1 ? NULL : memory;
}

/* Makes and attaches a segment that is private to the user and goes with its last attachment.
 * Linux lets others attach to it until then. NULL with errno on failure. */
static inline void *segment_create(size_t bytes, int *id)
{
    void *memory;

    *id = shmget(IPC_PRIVATE, bytes, IPC_CREAT | 0600);
    if (*id < 0)
        return NULL;
    memory = segment_attach(*id);
    shmctl(*id, IPC_RMID, NULL);
    return memory;
}

#endif
