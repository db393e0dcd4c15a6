/* The memory guard: notices when this process has grown by more than a replay may take. */
#ifndef AK_PASS_GUARD_H
#define AK_PASS_GUARD_H

#include "base/error.h"

#include <stdint.h>

struct ak_guard {
    int fd;         /* of /proc/self/statm; without it the guard is never passed */
    uint64_t start; /* resident bytes */
    uint64_t limit; /* on the growth from there */
};

/* These three do not call malloc, and ak_guard_is_passed is safe in a signal handler. */
struct ak_guard ak_guard_start(uint64_t limit);
bool ak_guard_is_passed(const struct ak_guard *guard);
void ak_guard_release(struct ak_guard *guard);

/* Says that the guard stopped a replay at `op`, which is 0 before the first. */
void ak_guard_explain(uint64_t limit, uint64_t op, struct ak_error *error);

#endif
