/* How a process leaves a recording whose collector has gone. */
#ifndef RECORD_INJECT_LEAVE_H
#define RECORD_INJECT_LEAVE_H

/* Ends the recording of every thread, and retires the segments. Under the process's lock. */
void leave_segments(void);

/* If the collector is gone, does that and takes the hooks out. It waits for no lock and allocates
 * nothing, so any hook can call it; what cannot be done now is tried at a later call. Keeps errno.
 */
void leave_if_over(void);

#endif
