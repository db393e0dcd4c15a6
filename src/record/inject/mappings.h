/* The calls that map and unmap memory, as they come through `syscall`. */
#ifndef RECORD_INJECT_MAPPINGS_H
#define RECORD_INJECT_MAPPINGS_H

#include "record/inject/stack.h"

enum { SYSCALL_WORDS = 6 };

/* Whether this call is one for mappings_syscall. */
bool mappings_want(long number, const long *words);

/* Makes the call, and records it. `origin` is the hook's frame_of_caller(). */
long mappings_syscall(const struct frame *origin, long number, const long *words);

#endif
