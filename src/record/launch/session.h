/* allocrec's end of the control segment. */
#ifndef RECORD_LAUNCH_SESSION_H
#define RECORD_LAUNCH_SESSION_H

#include "record/launch/options.h"
#include "record/protocol/control.h"

struct session {
    struct control *control;
    int id;
};

/* On failure, says why. */
bool session_open(struct session *session, const struct options *options);

/* Any process that is still being recorded then runs on unrecorded. */
void session_let_go(const struct session *session);

/* Lets go, if that has not been done. */
void session_close(struct session *session);

/* Lets a process of that user attach to a segment, as allocrec still can. False with errno. */
bool segment_give(int id, uid_t user);

/* Whether any process other than this one is attached to the segment. */
bool segment_is_shared(int id);

#endif
