/* The hooks on prctl and syscall, through which programs and libseccomp install seccomp filters.
 * Before a filter goes in, the recorder gets what it could not get afterwards. A call that
 * maps or unmaps memory goes on to mappings.c. */
#include "record/inject/join.h"
#include "record/inject/lifecycle.h"
#include "record/inject/mappings.h"
#include "record/inject/next.h"
#include "record/inject/pool.h"
#include "record/inject/readable.h"
#include "record/protocol/environment.h"

#include <dlfcn.h>
#include <linux/prctl.h>
#include <linux/seccomp.h>

/* For the records of threads that start once no more can be mapped. */
enum { RESERVE_BYTES = 32 << 20 };

/* The C library's functions are variadic, and take this many words whatever they are given. */
EXPORT long hook_syscall(long number, long a, long b, long c, long d, long e,
                         long f) __asm__("syscall");
EXPORT int hook_prctl(int option, long b, long c, long d, long e) __asm__("prctl");

/* An allocator may call `syscall` as it starts, and process_prepare does before `next` is ready. */
static void find_next_syscall(void)
{
    enum mode mode = local.mode;

    local.mode = MODE_RECORDER;
    next.syscall = (__typeof__(next.syscall))dlsym(RTLD_NEXT, "syscall");
    local.mode = mode;
}

/* Where addresses cannot be tested, only NULL is taken to be unreadable. */
static bool can_read(const void *start, size_t bytes)
{
    enum { STEP = 4096 };
    struct readable known = {0};
    uintptr_t first = (uintptr_t)start;

    for (size_t at = 0; sandbox_allows(NEED_PROBE) && at < first % STEP + bytes; at += STEP)
        if (!readable_test(&known, first + at - first % STEP))
            return false;
    return start != NULL;
}

/* The kernel refuses a filter that cannot be read; libseccomp passes NULL to test for features. */
static uint32_t forbidden_by_filter(long address)
{
    const struct sock_fprog *filter = (const struct sock_fprog *)address;

    if (!can_read(filter, sizeof *filter) ||
        !can_read(filter->filter, filter->len * sizeof *filter->filter))
        return 0;
    return sandbox_forbidden_by(filter);
}

static uint32_t forbidden_by_prctl(int option, long mode, long filter)
{
    /* This comes before most filters, even those that are installed without the C library. */
    if (option == PR_SET_NO_NEW_PRIVS) {
        process_prepare(0);
        process_join_if_allowed();
    }
    if (option != PR_SET_SECCOMP)
        return 0;
    return mode == SECCOMP_MODE_STRICT ? ALL_NEEDS : forbidden_by_filter(filter);
}

static uint32_t forbidden_by_seccomp(unsigned operation, unsigned flags, long filter)
{
    if (operation == SECCOMP_SET_MODE_STRICT)
        return flags ? 0 : ALL_NEEDS;
    return operation == SECCOMP_SET_MODE_FILTER ? forbidden_by_filter(filter) : 0;
}

/* The variable tells the programs that system and popen start. */
static void set_forbidden(uint32_t needs)
{
    forbidden_needs = needs;
    environment_set_forbidden(needs);
}

/* Returns what was forbidden before. The lock lets other threads finish their slow paths first. */
static uint32_t forbid(uint32_t needs)
{
    struct critical_section section;
    uint32_t before;

    process_prepare(0);
    before = forbidden_needs;
    if (!process_join_if_allowed()) {
        set_forbidden(before | needs);
        return before;
    }
    section = process_lock();
    if (needs & NEEDS_TO_MAP)
        pool_reserve(RESERVE_BYTES);
    set_forbidden(forbidden_needs | needs);
    process_unlock(section);
    return before;
}

/* Shared by the two hooks, since a call of `syscall` from here may not lead to this library. */
static AK_ALWAYS_INLINE long call(long number, long a, long b, long c, long d, long e, long f)
{
    const long words[SYSCALL_WORDS] = {a, b, c, d, e, f};
    uint32_t before, needs = 0;
    long result;

    if (!next.syscall)
        find_next_syscall();
    if (mappings_want(number, words)) {
        struct frame origin = frame_of_caller();

        return mappings_syscall(&origin, number, words);
    }
    if (number == SYS_seccomp)
        needs = forbidden_by_seccomp((unsigned)a, (unsigned)b, c);
    else if (number == SYS_prctl)
        needs = forbidden_by_prctl((int)a, b, c);
    if (!needs)
        return next.syscall(number, a, b, c, d, e, f);
    before = forbid(needs);
    result = next.syscall(number, a, b, c, d, e, f);
    if (result < 0)
        set_forbidden(before);
    return result;
}

long hook_syscall(long number, long a, long b, long c, long d, long e, long f)
{
    return call(number, a, b, c, d, e, f);
}

int hook_prctl(int option, long b, long c, long d, long e)
{
    return (int)call(SYS_prctl, option, b, c, d, e, 0);
}
