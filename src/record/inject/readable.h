/* Reading a stack without trusting its unwind tables. */
#ifndef RECORD_INJECT_READABLE_H
#define RECORD_INJECT_READABLE_H

#include "record/inject/local.h"

/* Asks the kernel whether `address` can be read. If so, grows or moves `known` to hold it. */
bool readable_extend(struct span *known, uintptr_t address);

/* `known` is memory that has been found readable. False if the word is not. */
static inline bool read_checked(struct span *known, uintptr_t address, uintptr_t *word)
{
    if (ak_unlikely(address % sizeof *word))
        return false;
    if (ak_unlikely(!span_holds(*known, address)) && !readable_extend(known, address))
        return false;
    *word = *(const uintptr_t *)address;
    return true;
}

#endif
