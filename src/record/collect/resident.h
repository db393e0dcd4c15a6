/* Finding the pages of a running process that count toward its RSS. A page that was only read is
 * the kernel's zero page, and does not.
 *
 * Each function takes a thread's number in /proc, and returns false if its page map cannot be read.
 * A process that is ending may seem to have few pages or none. */
#ifndef RECORD_COLLECT_RESIDENT_H
#define RECORD_COLLECT_RESIDENT_H

#include "record/collect/ranges.h"

#include <sys/types.h>

/* Set to anything, it makes allocrec do without the PAGEMAP_SCAN of Linux 6.7. */
#define PLAIN_PAGEMAP_VARIABLE "ALLOCREC_PLAIN_PAGEMAP"

/* Fills the empty list `runs` with what is resident from `start` to `end`, and perhaps more. */
bool resident_between(pid_t id, uint64_t start, uint64_t end, struct ranges *runs);

/* Likewise for a few ranges in which no page was only read. */
bool resident_in_ranges(pid_t id, const struct ranges *ranges, struct ranges *runs);

enum page_choice { PAGES_ANONYMOUS, PAGES_NOT_EXCLUSIVE };

/* Fills `runs` with such pages among the resident `ranges`, as far as they can be read. */
void resident_select(pid_t id, const struct ranges *ranges, enum page_choice choice,
                     struct ranges *runs);

#endif
