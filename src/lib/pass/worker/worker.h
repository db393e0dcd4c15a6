/* The worker: the process in which allocreplay and allocstat run one pass (see pass/pass.h).
 * It never calls malloc for itself, and leaves its memory for the system to free. */
#ifndef AK_PASS_WORKER_WORKER_H
#define AK_PASS_WORKER_WORKER_H

#include "pass/exchange.h"

struct worker {
    struct ak_exchange *exchange;
    const struct ak_pass *pass;
    struct ak_pass_result *result; /* valid until a failure is put in it */
    struct ak_engine engine;
    uint32_t run; /* as in struct ak_lab_rerun */
};

/* Both are false once the caller has gone. */
bool worker_await_turn(void);
bool worker_end_turn(void);

/* Hands the result to the caller, and ends the process. */
_Noreturn void worker_finish(struct worker *worker);

/* The same with an error, from any thread: worker_fail for a failure of the allocator, and
 * worker_give_up for anything else. */
_Noreturn void worker_fail(struct worker *worker, const struct ak_error *failure);
_Noreturn void worker_give_up(struct worker *worker, const struct ak_error *error);

#endif
