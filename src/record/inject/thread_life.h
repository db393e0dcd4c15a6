/* How the recorder learns of a thread's stack and of its end. */
#ifndef RECORD_INJECT_THREAD_LIFE_H
#define RECORD_INJECT_THREAD_LIFE_H

#include "record/protocol/ring.h"

#include <sys/types.h>

/* Called once, in a critical section. */
void thread_life_prepare(void);

/* The calling thread's stack, with its guard and its control block. Empty for the first thread,
 * whose stack grows, and if it is not known. */
struct range thread_life_stack(void);

/* Whether the calling thread, which has this id, is on the stack that the kernel made. */
bool thread_life_is_first(pid_t tid);

/* Has the calling thread's end published. */
void thread_life_watch(void);

#endif
