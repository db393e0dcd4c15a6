/* Tests whether an address can be read, without risking a fault. */
#include "record/inject/readable.h"

#include "record/inject/process.h"

extern void *__libc_stack_end;

enum {
    STEP = 4096,          /* no page is smaller */
    SAME_STACK = 8 << 20, /* an address further off is taken to be on another stack */
};

/* The kernel copies the signal set before it looks at `how`, so this fails either way, changes
 * nothing, and tells by its error whether the copy worked. */
static bool is_readable(uintptr_t page)
{
    const long no_such_how = -1;
    int before = errno;
    bool faulted;

    if (!sandbox_allows(NEED_PROBE)) {
        process_report_problem(PROBLEM_SANDBOXED_UNWINDING);
        return false;
    }
    faulted = syscall(SYS_rt_sigprocmask, no_such_how, page, NULL, sizeof(uint64_t)) != 0 &&
              errno == EFAULT;
    errno = before;
    return page && !faulted;
}

/* The C library puts a new thread's local variables at the top of its stack. */
struct readable readable_for_thread(bool is_first)
{
    uintptr_t top = is_first ? (uintptr_t)__libc_stack_end : (uintptr_t)&local;
    uintptr_t page = top / STEP * STEP;

    return (struct readable){.own_stack = {page, page + STEP}};
}

bool readable_test(struct readable *known, uintptr_t address)
{
    uintptr_t page = address / STEP * STEP;

    if (page && page == known->other_page)
        return true;
    /* A guard page or a gap ends this at the bottom of the stack. */
    while (known->own_stack.start - STEP - page < SAME_STACK &&
           is_readable(known->own_stack.start - STEP))
        known->own_stack.start -= STEP;
    if (span_holds(known->own_stack, address))
        return true;
    if (!is_readable(page))
        return false;
    known->other_page = page;
    return true;
}
