/* The memory that a worker shares with its caller. Each sends the other a byte on a socket when it
 * is its turn. The worker's first turn sets up; one with no ops or events ends a run.
 * If the pass has another run, the next turn starts that.
 *
 * The worker may be 32-bit code, so nothing here, at any depth, is a pointer, a long or a size_t.
 */
#ifndef AK_PASS_EXCHANGE_H
#define AK_PASS_EXCHANGE_H

#include "context/process.h"
#include "lab/checkers.h"
#include "pass/pass.h"
#include "pass/touches.h"

#include <limits.h>

/* The worker's descriptors. The last is open only if LD_PRELOAD has to name the library by it. */
enum { AK_EXCHANGE_FD = 3, AK_TURN_FD, AK_DUMP_FD, AK_PRELOAD_FD };

enum { AK_PROGRESS_LANES = 1024, AK_TURN_EVENTS = 1024 };

struct ak_lane {
    _Alignas(64) volatile uint64_t op;
};

struct ak_exchange {
    char version[16];   /* ALLOCKIT_VERSION of the caller */
    uint64_t own_bytes; /* the size of this struct, to the caller */
    uint64_t capacity;  /* of the arrays that follow the struct */
    uint64_t count;     /* of ops in this turn */
    uint32_t slots, threads;
    bool is_preloaded, is_compiled_malloc, is_well_known, has_contexts, has_touches;
    bool finished; /* the worker wants no more ops, and the result is final */
    bool unusable; /* the result's failure is not the allocator's, but says why it was not run */
    volatile bool met_guard;     /* the worker grew by more than `memory_limit`, and has exited */
    volatile uint64_t heartbeat; /* rises during the worker's own long work, which is no hang */

    /* The number of the op under way, as in struct ak_engine. With threads, each thread has a lane
     * (a cache line) for it, which is 0 between its ops. The thread that fails puts its op in
     * `culprit`. */
    volatile uint64_t culprit;
    struct ak_lane lanes[AK_PROGRESS_LANES];

    char checker[AK_LAB_CHECKER_NAME]; /* the solution's that is running; empty if none is */

    /* For a pass that retraces: */
    struct ak_event events[AK_TURN_EVENTS]; /* those of this turn that bear on an allocator */
    uint64_t event_count;
    uint64_t duration_ms;    /* of the recording; 0 if it is not known */
    bool ends_threads_early; /* each after its last op, for want of a recorded end */

    uint64_t memory_limit;
    struct ak_pass pass;
    char name[AK_MAX_SPEC], spec[AK_MAX_SPEC], lab[PATH_MAX];
    struct ak_pass_result result;
};

/* Without the touches, which come last. */
static inline size_t ak_exchange_bytes(size_t capacity)
{
    size_t each = sizeof(struct ak_op) + sizeof(struct ak_op_context) + sizeof(bool);

    return sizeof(struct ak_exchange) + ak_round_up(capacity * each, sizeof(uint64_t));
}

static inline struct ak_op *ak_exchange_ops(struct ak_exchange *exchange)
{
    return (struct ak_op *)(exchange + 1);
}

static inline struct ak_op_context *ak_exchange_contexts(struct ak_exchange *exchange,
                                                         size_t capacity)
{
    return (struct ak_op_context *)(ak_exchange_ops(exchange) + capacity);
}

/* An op's placement takes the place of its context, once the op is done. */
static inline struct ak_placement *ak_exchange_placements(struct ak_exchange *exchange,
                                                          size_t capacity)
{
    _Static_assert(sizeof(struct ak_placement) == sizeof(struct ak_op_context), "one array");
    return (struct ak_placement *)ak_exchange_contexts(exchange, capacity);
}

/* Whether each op is the last of its thread. */
static inline bool *ak_exchange_endings(struct ak_exchange *exchange, size_t capacity)
{
    return (bool *)(ak_exchange_contexts(exchange, capacity) + capacity);
}

/* NULL if every block is touched whole. */
static inline struct ak_touches *ak_exchange_touches(struct ak_exchange *exchange)
{
    char *end = (char *)exchange + ak_exchange_bytes(exchange->capacity);

    return exchange->has_touches ? (struct ak_touches *)end : NULL;
}

#endif
