/* Which of the recorder's system calls the program's seccomp filters let through. A filter may kill
 * the program for any other, so the library asks here before each call that it makes.
 *
 * A filter on one thread is taken to hold for all. */
#ifndef RECORD_INJECT_SANDBOX_H
#define RECORD_INJECT_SANDBOX_H

#include <linux/filter.h>
#include <linux/futex.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

/* Each need stands for the calls that sandbox.c lists for it. */
enum need {
    NEED_SIGNAL_MASK = 1 << 0,
    NEED_PROBE = 1 << 1, /* of an address, by readable.c */
    NEED_FUTEX = 1 << 2,
    NEED_MMAP = 1 << 3,
    NEED_MADVISE = 1 << 4,
    NEED_SEGMENTS = 1 << 5,
    NEED_GETPID = 1 << 6,
    NEED_GETTID = 1 << 7,
    NEED_GETEUID = 1 << 8,
    NEED_TGKILL = 1 << 9,
    NEED_YIELD = 1 << 10,
    NEED_ACCESS = 1 << 11,
    NEED_MINCORE = 1 << 12, /* by libunwind, as it starts */
    NEED_BRK = 1 << 13,
    NEED_GETRUSAGE = 1 << 14,
    NEED_CLOCK = 1 << 15,
    NEED_REPLACE = 1 << 16, /* of a segment by other memory */
    NEED_MPROTECT = 1 << 17,
    NEED_DISCARD = 1 << 18,
    NEED_WRITE_PROBE = 1 << 19, /* of an address, by relocations.c */
    ALL_NEEDS = (1 << 20) - 1,

    NEEDS_TO_MAP = NEED_MMAP | NEED_MADVISE,
    NEEDS_TO_JOIN = NEEDS_TO_MAP | NEED_SEGMENTS | NEED_GETPID,
    NEEDS_TO_LEAVE = NEED_REPLACE | NEED_MADVISE | NEED_SIGNAL_MASK | NEED_FUTEX,
    NEEDS_TO_ATTACH = NEEDS_TO_JOIN | NEEDS_TO_LEAVE | NEED_MPROTECT,
    NEEDS_TO_UNWIND = NEED_SIGNAL_MASK | NEED_MMAP,
};

/* The operation of FUTEX_WAKE_OP that NEED_WRITE_PROBE stands for. It wakes no one, since the
 * low half of a function's address is not 1. */
#define ADD_NOTHING FUTEX_OP(FUTEX_OP_ADD, 0, FUTEX_OP_CMP_EQ, 1)

/* A child inherits this with the filters; an exec passes it on in the session's variable. */
extern __attribute__((visibility("hidden"))) _Atomic uint32_t forbidden_needs;

static inline bool sandbox_allows(uint32_t needs)
{
    return !(forbidden_needs & needs);
}

/* The needs for which `filter` does anything but let the calls through. */
uint32_t sandbox_forbidden_by(const struct sock_fprog *filter);

/* futex_wait and futex_wake_all. Where futexes are forbidden, they return at once, so that whoever
 * waits polls. */
void sandbox_wait(_Atomic uint32_t *word, uint32_t value, long milliseconds);
void sandbox_wake_all(_Atomic uint32_t *word);

void sandbox_yield(void);

#endif
