/* Real threads that do one thing at a time, while the main thread waits. Only it calls these. */
#ifndef AK_PASS_WORKER_RUNNER_H
#define AK_PASS_WORKER_RUNNER_H

#include <stdbool.h>

struct runner;

/* NULL if the system has no thread to give. Its stack is left out of the meter's figures. */
struct runner *runner_start(void);

/* Calls `work` as that thread, or as the main one if `runner` is NULL, and returns when it has. */
void runner_call(struct runner *runner, void (*work)(void *), void *state);

/* Returns once the thread has exited, and so once an allocator has done its work for that. */
void runner_end(struct runner *runner);

/* Whether the process has a thread that is neither the main one nor a runner. */
bool runners_have_company(void);

#endif
