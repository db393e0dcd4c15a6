/* What every part of the injected library needs: its thread-local state, and a few ways to stay out
 * of the program's way. */
#ifndef RECORD_INJECT_LOCAL_H
#define RECORD_INJECT_LOCAL_H

#include "base/bits.h"
#include "record/inject/sandbox.h"

#include <errno.h>
#include <signal.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#define EXPORT __attribute__((visibility("default")))
#define HIDDEN __attribute__((visibility("hidden")))

/* In a hook, the address that it will return to. */
#define CALLER ((uintptr_t)__builtin_return_address(0))

enum mode {
    MODE_PROGRAM,
    MODE_ALLOCATOR, /* in a call that is being recorded */
    MODE_RECORDER,  /* what is allocated now is the recorder's own */
};

struct local {
    struct thread *thread;
    enum mode mode;
    bool is_forking;
    bool is_spawning;     /* in a pidfd_spawn, whose environment is ready */
    size_t passing_bytes; /* the length in a mapping call that a hook is passing on, or 0 */
};

/* Any other TLS model may call malloc on first use. */
extern HIDDEN _Thread_local struct local local __attribute__((tls_model("initial-exec")));

/* A critical section is a stretch of the recorder's own work. No signal handler runs in it (unless
 * a seccomp filter forbids blocking them), what it allocates is not recorded, and errno is the same
 * after it. Sections nest. The struct holds what to restore. */
struct critical_section {
    uint64_t signals;
    bool has_blocked;
    enum mode mode;
    int error;
};

static inline struct critical_section critical_section_enter(void)
{
    struct critical_section before = {.mode = local.mode, .error = errno};
    uint64_t all = UINT64_MAX;

    before.has_blocked = sandbox_allows(NEED_SIGNAL_MASK);
    if (before.has_blocked)
        syscall(SYS_rt_sigprocmask, SIG_BLOCK, &all, &before.signals, sizeof all);
    local.mode = MODE_RECORDER;
    return before;
}

static inline void critical_section_leave(struct critical_section before)
{
    local.mode = before.mode;
    if (before.has_blocked)
        syscall(SYS_rt_sigprocmask, SIG_SETMASK, &before.signals, NULL, sizeof before.signals);
    errno = before.error;
}

/* Zeroed now, and again in every child process. NULL on failure. */
static inline void *map_wiped_on_fork(size_t bytes)
{
    void *memory = MAP_FAILED;

    if (sandbox_allows(NEEDS_TO_MAP))
        memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (memory == MAP_FAILED)
        return NULL;
    if (madvise(memory, bytes, MADV_WIPEONFORK) == 0)
        return memory;
    munmap(memory, bytes);
    return NULL;
}

/* A range of addresses, without its end. */
struct span {
    uintptr_t start, end;
};

static inline bool span_holds(struct span span, uintptr_t address)
{
    return address - span.start < span.end - span.start;
}

#endif
