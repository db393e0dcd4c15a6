/* The program's side of the control segment and the ring.
 *
 * No thread can be known to be done with a segment, so its addresses are never unmapped. When a
 * recording ends, the segment is retired: zeroed private memory takes its place, in which a late
 * thread finds no collector and no room. A later segment is moved to the same addresses. */
#ifndef RECORD_INJECT_SEGMENTS_H
#define RECORD_INJECT_SEGMENTS_H

#include "record/inject/process.h"

/* Attaches the control segment that has this id and nonce. NULL if there is none. */
struct control *segment_find_control(int id, uint64_t nonce);

/* Hands a segment to the user of allocrec, after the program has changed its own. */
void segment_give(int id, uid_t user);

/* Moves a newly attached segment to `place`, unless that is NULL, and returns where it is. On
 * failure it is detached, and the result is NULL. */
void *segment_move(void *segment, int id, void *place);

/* Where a seccomp filter forbids retiring, the segment stays. */
void segment_retire_control(struct control *control);
void segment_retire_ring(struct ring *ring);

#endif
