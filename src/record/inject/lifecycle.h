/* How a process joins a recording, and how it reports its end. */
#ifndef RECORD_INJECT_LIFECYCLE_H
#define RECORD_INJECT_LIFECYCLE_H

#include "record/inject/process.h"

/* Makes `next` and `session` ready, unless they are. `caller` is the code that called the hook. */
void process_prepare(uintptr_t caller);

/* Whether this process is recorded. The first call in each process gets it a ring. */
bool process_join(void);

/* The same, for a call that is not a heap call. A child that cannot join is only counted as missed
 * if it makes one of those. */
bool process_join_if_allowed(void);

/* Tells the collector how this image is about to end, while its peak memory can still be read.
 * AK_ENDED_UNKNOWN takes that back. */
void process_report_ending(enum ak_ending ending, int status);

#endif
