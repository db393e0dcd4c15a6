/* Makes allocrec and the program look like one process to the shell and to whoever sends signals.
 * The two share a process group, so its signals reach the program by themselves; allocrec passes on
 * the rest, and stops when the program does. */
#ifndef RECORD_LAUNCH_JOB_H
#define RECORD_LAUNCH_JOB_H

#include "record/launch/child.h"

/* Deals with pending signals and with any change in the child. Returns at once, unless it stops. */
void job_poll(struct child *child);

/* Goes on with that until the child has ended. */
void job_wait(struct child *child);

/* If Ctrl-C killed the program, it now kills allocrec: only that makes a shell leave its script. */
void job_share_interrupt(const struct child *child);

#endif
