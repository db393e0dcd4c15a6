/* The addresses in a process image that are the recorder's own: liballocrec.so, the libraries that
 * it loaded and their mappings, the ring, the control segment, and the state of the process and its
 * threads. */
#ifndef RECORD_COLLECT_OWN_RANGES_H
#define RECORD_COLLECT_OWN_RANGES_H

#include "record/protocol/ring.h"

/* Whole pages, in the order of their addresses. To start, zero the struct. */
struct own_ranges {
    size_t count;
    size_t taken; /* entries of the ring's list, which only grows */
    struct range list[MAX_RANGES];
};

/* Adds the ranges that the ring has gained. The pool lists a range before it touches it, so an
 * update after a look at the process has all of the pool that the look saw. */
void own_ranges_update(struct own_ranges *own, const struct ring *ring);

bool own_ranges_hold(const struct own_ranges *own, uint64_t address);

#endif
