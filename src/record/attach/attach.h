/* Makes a running process join the recording, and tells when to let go of it. */
#ifndef RECORD_ATTACH_ATTACH_H
#define RECORD_ATTACH_ATTACH_H

#include "record/attach/stub.h"
#include "record/attach/target.h"

struct attachment {
    struct target target;
    const struct options *options;
    struct stub stub; /* open until its result is known */
    pid_t gdb;        /* until it has been waited for */
    bool has_failed;
    bool was_interrupted; /* the user has asked allocrec to stop */
};

/* Call it with all signals blocked. It returns once the process waits for the collector to accept
 * its ring, or says why not and returns false. attach_end follows either way. */
bool attach_start(struct attachment *attachment, const struct options *options,
                  const struct session *session);

/* Deals with pending signals, and says when the recording has begun. False when it is to end. */
bool attach_poll(struct attachment *attachment);

void attach_end(struct attachment *attachment);

#endif
