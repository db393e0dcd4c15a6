/* The process that allocrec starts. The two share a process group, so the terminal's signals reach
 * the program by themselves; allocrec passes on the rest, and stops when the program does. */
#ifndef RECORD_LAUNCH_CHILD_H
#define RECORD_LAUNCH_CHILD_H

#include "record/control.h"

#include <signal.h>

struct child {
    pid_t pid;
    bool is_stopped;
    bool has_ended;
    int wait_status;         /* once it has ended */
    uint64_t peak_rss_bytes; /* likewise; over all its images and children */
    bool was_interrupted;    /* allocrec was told to quit after the end */

    /* What allocrec inherited, and the program is to have. */
    sigset_t mask;
    struct sigaction on_child;
};

/* From here on, signals wait for child_poll. */
void child_prepare(struct child *child);

/* Runs the command with the recorder in it. Returns 0, or says why not and returns the status to
 * exit with. */
int child_start(struct child *child, char **command, struct control *control, int control_id);

/* Deals with pending signals and with any change in the child. Returns at once, unless it stops. */
void child_poll(struct child *child);

/* As a shell reports it. */
int child_exit_status(const struct child *child);

#endif
