/* A small process in allocrec's group, for what allocrec cannot do itself: tell the user that it
 * was killed, tell whether a signal went to the whole group, and end its own stop. */
#ifndef RECORD_LAUNCH_WATCHDOG_H
#define RECORD_LAUNCH_WATCHDOG_H

#include <stdbool.h>
#include <sys/types.h>

struct watchdog {
    pid_t pid;   /* not above 0 if it could not be started, which is no reason to give up */
    int channel; /* the socket on which it takes requests, and whose closing it waits for */
};

/* Call it with signals blocked, and before there is shared memory to inherit. `command` is the end
 * of allocrec's own arguments. */
struct watchdog watchdog_start(const char *trace_path, char **command);

/* Whether it was sent the signal too. Ask once for each signal that allocrec takes. */
bool watchdog_shares_signal(struct watchdog watchdog, int signal);

/* Until the next request, it continues allocrec whenever `program` is not stopped. 0 for none. */
void watchdog_wake_with(struct watchdog watchdog, pid_t program);

/* From now on, the death of allocrec costs the recording nothing. */
void watchdog_note_done(struct watchdog watchdog);

void watchdog_dismiss(struct watchdog watchdog);

#endif
