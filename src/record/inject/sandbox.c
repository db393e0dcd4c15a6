/* Lists the system calls of the injected library, and tries them on a seccomp filter. */
#include "record/inject/sandbox.h"

#include "record/inject/bpf.h"
#include "record/inject/local.h"
#include "record/protocol/control.h"

#include <linux/audit.h>
#include <sched.h>
#include <sys/resource.h>

#if defined(__x86_64__)
#define ARCHITECTURE AUDIT_ARCH_X86_64
#elif defined(__aarch64__)
#define ARCHITECTURE AUDIT_ARCH_AARCH64
#elif defined(__riscv)
#define ARCHITECTURE AUDIT_ARCH_RISCV64
#else
#define ARCHITECTURE 0 /* which filters refuse, so that the library makes no calls under them */
#endif

/* Stands for an argument that varies. A filter that allows only some values is unlikely to allow
 * this one. */
#define ANY UINT64_C(0x7f5a5a5a5000)

static const struct call {
    enum need need;
    int number;
    uint64_t arguments[6];
} calls[] = {
    {NEED_SIGNAL_MASK, SYS_rt_sigprocmask, {SIG_BLOCK, ANY, ANY, sizeof(uint64_t)}},
    {NEED_SIGNAL_MASK, SYS_rt_sigprocmask, {SIG_SETMASK, ANY, ANY, sizeof(uint64_t)}},
    {NEED_PROBE, SYS_rt_sigprocmask, {UINT64_MAX, ANY, 0, sizeof(uint64_t)}},
    {NEED_FUTEX, SYS_futex, {ANY, FUTEX_WAIT, ANY, ANY}},
    {NEED_FUTEX, SYS_futex, {ANY, FUTEX_WAKE, INT_MAX}},
    {NEED_FUTEX, SYS_futex, {ANY, FUTEX_WAIT_PRIVATE, 2}},
    {NEED_FUTEX, SYS_futex, {ANY, FUTEX_WAKE_PRIVATE, 1}},
    {NEED_MMAP,
     SYS_mmap,
     {0, ANY, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, UINT32_MAX}},
    {NEED_MADVISE, SYS_madvise, {ANY, ANY, MADV_WIPEONFORK}},
    {NEED_MADVISE, SYS_madvise, {ANY, ANY, MADV_DONTFORK}},
    {NEED_MADVISE, SYS_madvise, {ANY, ANY, MADV_NOHUGEPAGE}},
    {NEED_MADVISE, SYS_munmap, {ANY, ANY}}, /* after one that failed */
    {NEED_SEGMENTS, SYS_shmget, {IPC_PRIVATE, ANY, IPC_CREAT | 0600}},
    {NEED_SEGMENTS, SYS_shmat, {ANY}},
    {NEED_SEGMENTS, SYS_shmctl, {ANY, IPC_STAT, ANY}},
    {NEED_SEGMENTS, SYS_shmctl, {ANY, IPC_SET, ANY}},
    {NEED_SEGMENTS, SYS_shmctl, {ANY, IPC_RMID}},
    {NEED_SEGMENTS, SYS_shmdt, {ANY}},
    {NEED_GETPID, SYS_getpid, {0}},
    {NEED_GETTID, SYS_gettid, {0}},
    {NEED_GETEUID, SYS_geteuid, {0}},
    {NEED_TGKILL, SYS_tgkill, {ANY, ANY}},
    {NEED_YIELD, SYS_sched_yield, {0}},
#ifdef SYS_access
    {NEED_ACCESS, SYS_access, {ANY, R_OK}},
#else
    {NEED_ACCESS, SYS_faccessat, {ANY, ANY, R_OK}},
#endif
    {NEED_BRK, SYS_brk, {0}},
    {NEED_CLOCK, SYS_clock_gettime, {CLOCK_MONOTONIC, ANY}}, /* where the vDSO cannot tell */
    {NEED_GETRUSAGE, SYS_getrusage, {RUSAGE_THREAD, ANY}},
    {NEED_GETRUSAGE, SYS_getrusage, {RUSAGE_SELF, ANY}},
    {NEED_REPLACE,
     SYS_mmap,
     {ANY, ANY, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED, UINT32_MAX}},
    {NEED_REPLACE, SYS_shmat, {ANY, ANY, SHM_REMAP}},
    {NEED_MPROTECT, SYS_mprotect, {ANY, ANY, PROT_READ}},
    {NEED_MPROTECT, SYS_mprotect, {ANY, ANY, PROT_READ | PROT_WRITE}},
#ifndef __x86_64__ /* where symbols share a segment with code */
    {NEED_MPROTECT, SYS_mprotect, {ANY, ANY, PROT_READ | PROT_WRITE | PROT_EXEC}},
#endif
    {NEED_DISCARD, SYS_madvise, {ANY, ANY, MADV_DONTNEED}},
    {NEED_WRITE_PROBE, SYS_futex, {ANY, FUTEX_WAKE_OP_PRIVATE, 0, 0, ANY, ADD_NOTHING}},
    {NEED_MINCORE, SYS_mincore, {ANY, ANY, ANY}},
};

_Atomic uint32_t forbidden_needs;

uint32_t sandbox_forbidden_by(const struct sock_fprog *filter)
{
    uint32_t forbidden = 0;

    for (const struct call *call = calls; call < calls + AK_COUNT(calls); call++) {
        struct seccomp_data data = {
            .nr = call->number, .arch = ARCHITECTURE, .instruction_pointer = (uintptr_t)getpid};
        uint32_t action;

        for (size_t i = 0; i < AK_COUNT(data.args); i++)
            data.args[i] = call->arguments[i];
        action = bpf_run(filter, &data) & SECCOMP_RET_ACTION_FULL;
        if (action != SECCOMP_RET_ALLOW && action != SECCOMP_RET_LOG)
            forbidden |= call->need;
    }
    return forbidden;
}

void sandbox_wait(_Atomic uint32_t *word, uint32_t value, long milliseconds)
{
    if (sandbox_allows(NEED_FUTEX))
        futex_wait(word, value, milliseconds);
    else
        sandbox_yield();
}

void sandbox_wake_all(_Atomic uint32_t *word)
{
    if (sandbox_allows(NEED_FUTEX))
        futex_wake_all(word);
}

void sandbox_yield(void)
{
    if (sandbox_allows(NEED_YIELD))
        sched_yield();
}
