/* Finding the pages that a process may have in common with others: those of files, and those that
 * a fork left shared. */
#ifndef RECORD_COLLECT_SHARES_H
#define RECORD_COLLECT_SHARES_H

#include "record/collect/ranges.h"
#include "record/launch/maps.h"

/* A zeroed struct is an empty list. Where memory runs out, it loses entries. */
struct shares {
    struct ak_share *list;
    size_t count, capacity;
};

/* What a fork may have left shared of a process's private pages. */
enum forking { NEVER_FORKED, JUST_FORKED, FORKED };

/* Notes a mapping if it is of a file or of shared memory. `copyable` gets it too if the process
 * may have its own copies of some pages. */
void shares_add_mapping(struct shares *files, struct ranges *copyable,
                        const struct proc_maps *mapping);

/* A new list for the thread `id` in /proc, from what shares_add_mapping has noted. */
struct shares shares_find(pid_t id, const struct shares *files, const struct ranges *copyable,
                          const struct ranges *resident, enum forking forking);

void shares_release(struct shares *shares);

#endif
