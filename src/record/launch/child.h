/* The process that allocrec starts. */
#ifndef RECORD_LAUNCH_CHILD_H
#define RECORD_LAUNCH_CHILD_H

#include "record/launch/watchdog.h"
#include "record/protocol/control.h"

#include <signal.h>

struct child {
    pid_t pid;
    pid_t parent; /* allocrec's, which would otherwise be the program's */
    struct watchdog watchdog;
    bool is_stopped;
    bool was_told_to_stop; /* by SIGTSTP, since it last stopped */
    bool saw_ctrl_c;
    bool writes_to_terminal;
    bool was_lent_terminal; /* since it last stopped */
    bool has_ended;
    int wait_status;         /* once it has ended */
    uint64_t peak_rss_bytes; /* likewise; over all its images and children */
    bool was_interrupted;    /* allocrec was told to quit after the end */

    /* What allocrec inherited, and the program is to have. */
    sigset_t mask;
    struct sigaction on_child;
};

/* From here on, signals wait for job_poll. */
void child_prepare(struct child *child);

/* Runs the command with the recorder in it. Returns 0, or says why not and returns the status to
 * exit with. */
int child_start(struct child *child, char **command, struct control *control, int control_id);

/* As a shell reports it. */
int child_exit_status(const struct child *child);

#endif
