/* Counting the pages of a running process that are resident only because it is being recorded. */
#ifndef RECORD_COLLECT_RESIDENT_H
#define RECORD_COLLECT_RESIDENT_H

#include "record/collect/own_ranges.h"

#include <stdint.h>
#include <sys/types.h>

struct resident {
    uint64_t all, anonymous; /* bytes */
};

/* Both take a thread's number in /proc, and return 0 if its page map cannot be read. */

struct resident resident_in_ranges(pid_t id, const struct own_ranges *own);

/* The tables of the program's modules, which are resident because the recorder has read them. */
uint64_t resident_in_unwind_tables(pid_t id, const struct own_ranges *own);

#endif
