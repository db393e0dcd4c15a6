/* How much resident memory is due to an allocator. */
#ifndef AK_PASS_RESIDENT_H
#define AK_PASS_RESIDENT_H

#include "pass/pass.h"

/* Runs a memory pass. `peak` and the result's marks are the growth over a worker that has no
 * allocator yet, so a preloaded library's start-up is in them. If it cannot be known, result->peak
 * is zeros. `peak->anonymous` stands for the heap, so it also counts untouched payload. */
bool ak_measure_resident(const struct ak_launch *launch, const struct ak_allocator *allocator,
                         const struct ak_pass *pass, const struct ak_input *input,
                         struct ak_pass_result *result, struct ak_resident *peak,
                         struct ak_error *error);

/* The bytes that passes may touch without pressing the machine or a cgroup; UINT64_MAX if not
 * known. */
uint64_t ak_resident_room(void);

#endif
