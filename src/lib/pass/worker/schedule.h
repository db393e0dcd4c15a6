/* Dealing a window of ops out to their threads.
 *
 * An op waits only for the one before it on the same block. A trace's slots would add false waits,
 * since one is reused as soon as it is freed; so blocks get new slots here, which are reused only
 * in a later window. */
#ifndef AK_PASS_WORKER_SCHEDULE_H
#define AK_PASS_WORKER_SCHEDULE_H

#include "engine/engine.h"

#include <stdatomic.h>

enum task_state { TASK_UNWATCHED, TASK_WATCHED, TASK_AWAITED, TASK_DONE };

struct task {
    struct ak_op op;
    struct ak_op_context context;
    uint64_t number;
    struct task *after;     /* of another thread; or NULL */
    _Atomic uint32_t state; /* a futex; only a task that another comes after is ever marked done */
};

/* One thread's part of the window. */
struct queue {
    struct task *tasks;
    uint32_t count;
    bool is_last; /* the thread has no later op */
};

struct schedule {
    struct queue *queues; /* by thread */
    uint32_t *busy;       /* the threads that have a queue */
    size_t busy_count;

    struct task *tasks;
    uint32_t *renamed;      /* by the trace's slot: the new one plus 1, or 0 */
    struct task **latest;   /* by new slot: the last task on its block in this window, or NULL */
    uint32_t *spare, slots; /* a stack of new slots, and how many there are in all */
    size_t spare_count, task_count;
};

/* All of its memory is resident on return. */
bool schedule_init(struct schedule *schedule, uint32_t slots, uint32_t threads, size_t window);

/* Drops the last window, and plans one from the start of `batch`. Returns its length. It ends early
 * where a thread starts after another has ended, so that the two do not overlap. */
size_t schedule_plan(struct schedule *schedule, struct ak_batch batch, const bool *endings,
                     uint64_t first_number);

#endif
