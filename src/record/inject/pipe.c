/* The hook on pipe2, which denies libunwind its pipe. */
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"

/* libunwind opens a pipe to test addresses with, and goes on using its numbers after the program
 * has closed and reused them. The recorder's memory accessors have no need of it. */
EXPORT int pipe2(int ends[2], int flags)
{
    if (local.mode == MODE_RECORDER) {
        errno = EMFILE;
        return -1;
    }
    process_prepare(CALLER);
    return next.pipe2(ends, flags);
}
