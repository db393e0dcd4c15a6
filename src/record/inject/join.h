/* How a process joins its recording. leave.h has the way out. */
#ifndef RECORD_INJECT_JOIN_H
#define RECORD_INJECT_JOIN_H

#include "record/inject/process.h"

/* Whether the collector is there, and asks for this process. After process_set_control. */
bool process_is_wanted(void);

/* Gets the process a new ring, and returns whether it is recorded. Under the process's lock. */
bool process_join_now(bool is_child);

/* Whether this process is recorded. The first call in each process gets it a ring, and one
 * that finds the collector gone leaves the recording. */
bool process_join(void);

/* The same, for a call that is not a heap call. A child that cannot join is only counted as missed
 * if it makes one of those. */
bool process_join_if_allowed(void);

#endif
