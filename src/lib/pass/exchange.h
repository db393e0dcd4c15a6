/* The memory that a worker shares with its caller. Each sends the other a byte on a socket when it
 * is its turn. The worker's first turn sets up; one with no ops or events ends a run.
 * If the pass has another run, the next turn starts that.
 *
 * The worker may be 32-bit code, so nothing here, at any depth, is a pointer, a long or a size_t.
 */
#ifndef AK_PASS_EXCHANGE_H
#define AK_PASS_EXCHANGE_H

#include "lab/checkers.h"
#include "pass/pass.h"
#include "pass/touches.h"
#include "pass/turn.h"

#include <limits.h>

/* The worker's descriptors. The last is open only if LD_PRELOAD has to name the library by it. */
enum { AK_EXCHANGE_FD = 3, AK_TURN_FD, AK_DUMP_FD, AK_PRELOAD_FD };

enum { AK_PROGRESS_LANES = 1024 };

struct ak_lane {
    _Alignas(64) volatile uint64_t op;
};

struct ak_exchange {
    char version[16];   /* ALLOCKIT_VERSION of the caller */
    uint64_t own_bytes; /* the size of this struct, to the caller */
    uint64_t capacity;  /* the most ops in a turn */
    uint32_t slots, threads;
    bool is_preloaded, is_compiled_malloc, is_well_known, has_touches;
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
    uint64_t duration_ms;    /* of the recording; 0 if it is not known */
    bool ends_threads_early; /* each after its last op, for want of a recorded end */

    uint64_t memory_limit;
    struct ak_pass pass;
    char name[AK_MAX_SPEC], spec[AK_MAX_SPEC], lab[PATH_MAX];
    struct ak_pass_result result;
};

/* After the struct come the turn, a batch's placements, and the touches, which this leaves out. */
static inline size_t ak_exchange_bytes(size_t capacity)
{
    return sizeof(struct ak_exchange) + ak_turn_bytes(capacity) +
           ak_min(capacity, AK_BATCH) * sizeof(struct ak_placement);
}

static inline struct ak_turn *ak_exchange_turn(struct ak_exchange *exchange)
{
    return (struct ak_turn *)(exchange + 1);
}

/* For each op of the turn, in a pass that places. Its turns are no longer than a batch. */
static inline struct ak_placement *ak_exchange_placements(struct ak_exchange *exchange,
                                                          size_t capacity)
{
    return (struct ak_placement *)((char *)(exchange + 1) + ak_turn_bytes(capacity));
}

/* NULL if every block is touched whole. */
static inline struct ak_touches *ak_exchange_touches(struct ak_exchange *exchange)
{
    char *end = (char *)exchange + ak_exchange_bytes(exchange->capacity);

    return exchange->has_touches ? (struct ak_touches *)end : NULL;
}

#endif
