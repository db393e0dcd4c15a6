/* The process that -p names, and the reasons why it cannot be recorded. */
#ifndef RECORD_ATTACH_TARGET_H
#define RECORD_ATTACH_TARGET_H

#include "record/launch/options.h"

#include <sys/types.h>

struct target {
    pid_t pid;
    int pidfd;     /* -1 before Linux 5.3 */
    char name[64]; /* such as "process 1234 (nginx)" */
    uid_t user;
    gid_t group;
};

/* On failure, says why. */
bool target_open(struct target *target, pid_t pid);
void target_close(struct target *target);

bool target_has_ended(const struct target *target);

/* Checks all that can be seen without touching the process. If it is unfit, says why. */
bool target_is_fit(const struct target *target, const char *library, const struct options *options);

#endif
