/* Runs a trace's ops through a heap, and shows each to the observers. */
#ifndef AK_ENGINE_ENGINE_H
#define AK_ENGINE_ENGINE_H

#include "engine/input.h"
#include "heap/design.h"

/* What a slot holds. A block of no bytes may have no address. */
struct ak_live {
    char *address;
    uint64_t size;
};

struct ak_step {
    uint64_t number; /* of the op, from 1 */
    const struct ak_op *op;
    const struct ak_op_context *context; /* NULL if there is none */
    uint64_t alignment;                  /* that the heap was asked for; 0 if none */
    struct ak_live old;                  /* the block before the op */
    struct ak_live now;                  /* and after it; not set yet in `before` */
};

struct ak_engine;
struct ak_observer;

typedef bool ak_observation(struct ak_observer *self, const struct ak_step *step,
                            struct ak_error *error);

/* A small block has fewer bytes, and so lies on at most two pages. */
enum { AK_SMALL_BLOCK = 4096 };

/* The first member of an observer's state. Either function may be NULL. One that returns false has
 * set the error's message, and ends the replay. */
struct ak_observer {
    ak_observation *before, *after;
    /* Before the op of this number, it has no need of ops on small blocks. 0 if it needs all. */
    uint64_t due_op;
    const struct ak_engine *engine; /* these two are set by ak_engine_observe */
    struct ak_observer *next;
    bool is_out_of_memory; /* set by ak_observer_out_of_memory */
};

struct ak_engine {
    struct ak_heap *heap;
    struct ak_live *blocks; /* by slot */
    uint32_t slots;
    struct ak_observer *observers;
    bool is_timed;      /* it has observers but is being timed, so it prefetches no payloads */
    bool touches_small; /* in an op that no observer is shown, it writes to the new bytes' pages */
    /* The number of the op under way or last done. It is stored before each op, so in shared memory
     * it outlives a crash of the allocator. */
    volatile uint64_t *progress;
    uint64_t own_progress; /* where `progress` points unless the caller moves it */
};

/* The table is resident on return, so it adds nothing to a later measurement. The heap stays the
 * caller's, and may be set afterwards. */
bool ak_engine_init(struct ak_engine *engine, struct ak_heap *heap, uint32_t slots,
                    struct ak_error *error);
void ak_engine_release(struct ak_engine *engine);

/* Forgets every block, and counts ops from 1 again. */
void ak_engine_restart(struct ak_engine *engine);

/* Observers are called in the order that they were added. */
void ak_engine_observe(struct ak_engine *engine, struct ak_observer *observer);

/* For an observer to return when it has no memory for its own table of `what`. */
bool ak_observer_out_of_memory(struct ak_observer *observer, const char *what,
                               struct ak_error *error);

/* Whether an observer's lack of memory ended the replay; the allocator is then not to blame. */
bool ak_engine_ran_out_of_memory(const struct ak_engine *engine);

/* False if the heap or an observer failed; `error` has the op and its line. */
bool ak_engine_run(struct ak_engine *engine, const struct ak_batch *batch, struct ak_error *error);

/* Runs one op, in any order. Copies of an engine may do this on several threads at once. */
bool ak_engine_step(struct ak_engine *engine, uint64_t number, const struct ak_op *op,
                    const struct ak_op_context *context, struct ak_error *error);

#endif
