/* A small process that tells the user if allocrec is killed, since the program runs on and nothing
 * else would. */
#ifndef RECORD_LAUNCH_WATCHDOG_H
#define RECORD_LAUNCH_WATCHDOG_H

#include <sys/types.h>

struct watchdog {
    pid_t pid; /* not above 0 if it could not be started, which is no reason to give up */
    int leash; /* the pipe whose closing it waits for */
};

/* Call it with signals blocked, and before there is shared memory to inherit. */
struct watchdog watchdog_start(const char *trace_path);

void watchdog_dismiss(struct watchdog watchdog);

#endif
