/* One pass of a trace through an allocator, in a worker process of its own.
 *
 * There the allocator starts fresh, nothing else calls malloc, and a crash is only a result. The
 * caller reads the trace and hands over one batch at a time; the two never run at once. */
#ifndef AK_REPLAY_PASS_H
#define AK_REPLAY_PASS_H

#include "replay/engine.h"

enum { AK_MAX_SPEC = 4096, AK_MAX_DUMPS = 64 };

enum ak_pass_kind {
    AK_PASS_CHECK,  /* verifies every op */
    AK_PASS_MEMORY, /* touches every page of every payload, and measures what is resident */
    AK_PASS_TIME,   /* does nothing but the calls */
};

struct ak_pass {
    enum ak_pass_kind kind;
    uint64_t time_limit_ns; /* AK_PASS_TIME stops early once it has taken this long; 0 is never */
    /* For AK_PASS_CHECK: */
    uint64_t validate_every;         /* ops between runs of the heap's own validator; 0 is never */
    uint64_t dump_ops[AK_MAX_DUMPS]; /* the heap is printed after each of these */
    size_t dump_count;
    bool dumps_to_stderr;
};

struct ak_pass_result {
    bool valid;
    struct ak_error failure; /* of the allocator, unless it is valid */
    uint64_t ops;            /* done */
    bool size_unknown;       /* as in struct ak_heap */
    struct ak_counters counters;
    uint64_t peak_rss_bytes; /* AK_PASS_MEMORY; 0 if it cannot be read */
    uint64_t time_ns;        /* AK_PASS_TIME */
    int dump_errno;          /* why a dump could not be written, or 0 */
};

/* `worker` is the path of the worker program. False if the pass could not be run at all. */
bool ak_pass_run(const char *worker, const struct ak_input *input, const char *spec,
                 const struct ak_pass *pass, struct ak_pass_result *result, struct ak_error *error);

/* The memory that the two processes share. Each sends the other a byte on a socket when it is its
 * turn. The worker's first turn sets up; a batch of no ops is its last. */
struct ak_exchange {
    char version[16]; /* ALLOCKIT_VERSION of the caller */
    struct ak_pass pass;
    char spec[AK_MAX_SPEC];
    uint32_t slots;
    volatile uint64_t progress; /* as in struct ak_engine */
    bool finished;              /* the worker wants no more ops, and the result is final */
    struct ak_pass_result result;
    size_t count;
    bool has_contexts;
    struct ak_op ops[AK_BATCH];
    struct ak_op_context contexts[AK_BATCH];
};

/* The worker's descriptors for the two. */
enum { AK_EXCHANGE_FD = 3, AK_TURN_FD = 4 };

#endif
