/* What the portable unwinder tells the hook on sigprocmask. */
#ifndef RECORD_INJECT_PORTABLE_BACKTRACE_H
#define RECORD_INJECT_PORTABLE_BACKTRACE_H

#include "record/inject/local.h"

/* Whether libunwind is walking this thread's stack. */
extern HIDDEN _Thread_local bool is_walking __attribute__((tls_model("initial-exec")));

#endif
