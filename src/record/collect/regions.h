/* What is mapped in a running process, by kind. */
#ifndef RECORD_COLLECT_REGIONS_H
#define RECORD_COLLECT_REGIONS_H

#include "record/collect/shares.h"

#include <sys/types.h>

/* Fills two empty lists: the regions, and the pages that hold only a module's unwind tables. Both
 * stay empty if /proc does not show the mappings of the thread `id`. `files` and `copyable` are for
 * shares_add_mapping. */
void regions_read(pid_t id, struct ranges *regions, struct ranges *unwind_tables,
                  struct shares *files, struct ranges *copyable);

#endif
