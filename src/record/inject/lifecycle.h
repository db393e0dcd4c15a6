/* How the library starts in a process, and how it reports the end. */
#ifndef RECORD_INJECT_LIFECYCLE_H
#define RECORD_INJECT_LIFECYCLE_H

#include "record/inject/process.h"

/* Makes `next` and `session` ready, unless they are. `caller` is the code that called the hook. */
void process_prepare(uintptr_t caller);

/* Makes `session.process`, unless there is one. False if memory is short. In a critical section. */
bool process_open(void);

/* Makes this the recording that the process belongs to. After process_open. */
void process_set_control(struct control *control, int id);

/* Makes libunwind usable, or reports why it is not. In a critical section, with the hooks in. */
void process_start_unwinder(void);

/* Tells the collector how this image is about to end, while its peak memory can still be read.
 * AK_ENDED_UNKNOWN takes that back. */
void process_report_ending(enum ak_ending ending, int status);

#endif
