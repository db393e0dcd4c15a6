/* A worker process: starting it, taking turns with it, and learning how it ended. */
#ifndef AK_PASS_PROCESS_H
#define AK_PASS_PROCESS_H

#include "pass/exchange.h"

#include <sys/types.h>

struct ak_process {
    struct ak_exchange *exchange;
    size_t bytes;
    int socket;
    pid_t pid;
    bool is_gone, has_hung;
    int status; /* as from waitpid, once it is stopped */
};

/* Makes a zeroed exchange. On failure there is nothing to stop or release. */
bool ak_process_start(struct ak_process *process, const struct ak_launch *launch,
                      const struct ak_allocator *allocator, const struct ak_start_info *start,
                      size_t bytes, struct ak_error *error);

/* Lets the worker have its turn. False if it is gone, or made no progress for the timeout. */
bool ak_process_take_turns(struct ak_process *process, uint64_t timeout_ms);

/* Waits for it to end. The exchange can still be read. */
void ak_process_stop(struct ak_process *process);

void ak_process_release(struct ak_process *process);

#endif
