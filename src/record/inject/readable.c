#include "record/inject/readable.h"

enum {
    STEP = 4096,          /* no page is smaller */
    SAME_STACK = 1 << 20, /* an address further off is taken to be on another stack */
};

/* The kernel copies the signal set before it looks at `how`, so this fails either way, changes
 * nothing, and tells by its error whether the copy worked. */
static bool is_readable(uintptr_t page)
{
    const int no_such_how = -1;
    int before = errno;
    bool faulted = syscall(SYS_rt_sigprocmask, no_such_how, page, NULL, sizeof(uint64_t)) != 0 &&
                   errno == EFAULT;

    errno = before;
    return page && !faulted;
}

bool readable_extend(struct span *known, uintptr_t address)
{
    uintptr_t page = address / STEP * STEP;

    while (page - known->end < SAME_STACK && is_readable(known->end))
        known->end += STEP;
    while (known->start - STEP - page < SAME_STACK && is_readable(known->start - STEP))
        known->start -= STEP;
    if (span_holds(*known, address))
        return true;
    if (!is_readable(page))
        return false;
    *known = (struct span){page, page + STEP};
    return true;
}
