/* Decides how much of a context file belongs to a trace and can be believed. */
#ifndef AK_CONTEXT_CHECK_H
#define AK_CONTEXT_CHECK_H

#include "context/reader.h"
#include "context/scan.h"

enum ak_check_state {
    AK_CHECK_WAITING, /* for the trace to reach the end of the current block of ops */
    AK_CHECK_ENDED,   /* the file is complete */
    AK_CHECK_STOPPED, /* before the file's end; `stop` says why */
    AK_CHECK_DECIDED, /* the verdict stands */
};

struct ak_check {
    enum ak_check_state state;
    char stop[100];
    const char *stop_kind;
    struct ak_scan scan;
    uint64_t sound_bytes, sound_ops; /* in the blocks that have right checksums */
    uint64_t trace_ops, trace_digest;
    uint64_t matched_ops;
    struct ak_context_verdict verdict;
    struct ak_extent usable; /* empty unless the verdict lets some of the file be used */
};

/* `check` starts zeroed. `fd` stays the caller's; if it is -1, errno tells why. */
void ak_check_start(struct ak_check *check, int fd);
void ak_check_ops(struct ak_check *check, const struct ak_op *ops, size_t count);
void ak_check_conclude(struct ak_check *check, bool trace_is_whole);
void ak_check_release(struct ak_check *check);

#endif
