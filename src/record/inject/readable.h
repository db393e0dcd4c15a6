/* Reading a stack without trusting its unwind tables.
 *
 * Only the thread's own stack is sure to stay mapped. Any other memory, such as a coroutine's
 * stack, is tested again in each walk. */
#ifndef RECORD_INJECT_READABLE_H
#define RECORD_INJECT_READABLE_H

#include "record/inject/local.h"

struct readable {
    struct span own_stack; /* the part of the thread's own stack that has been seen */
    uintptr_t other_page;  /* the last page elsewhere that this walk has read, or 0 */
};

/* What is known to be readable when the calling thread starts. The first thread has the stack
 * that the kernel made. */
struct readable readable_for_thread(bool is_first);

/* Whether an address outside `own_stack` is readable. Keeps errno. */
bool readable_test(struct readable *known, uintptr_t address);

/* False if the word cannot be read. */
static inline bool read_checked(struct readable *known, uintptr_t address, uintptr_t *word)
{
    if (ak_unlikely(address % sizeof *word))
        return false;
    if (ak_unlikely(!span_holds(known->own_stack, address)) && !readable_test(known, address))
        return false;
    *word = *(const uintptr_t *)address;
    return true;
}

#endif
