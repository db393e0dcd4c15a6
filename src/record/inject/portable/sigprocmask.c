/* The hook on sigprocmask, which spares libunwind two system calls a frame. */
#include "record/inject/lifecycle.h"
#include "record/inject/next.h"
#include "record/inject/portable/backtrace.h"

/* libunwind blocks signals around each step, which costs far more than the step. During a walk they
 * are blocked already. */
EXPORT int sigprocmask(int how, const sigset_t *signals, sigset_t *before)
{
    if (is_walking)
        return 0;
    process_prepare(CALLER);
    return next.sigprocmask(how, signals, before);
}
