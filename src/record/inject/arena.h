/* Memory for what the C library allocates on the recorder's behalf, so that the program's heap is
 * laid out as it would be unrecorded. It is never reused. */
#ifndef RECORD_INJECT_ARENA_H
#define RECORD_INJECT_ARENA_H

#include "record/inject/local.h"

enum { ARENA_BYTES = 256 << 10 };

extern HIDDEN char arena[ARENA_BYTES];

static inline bool arena_holds(const void *block)
{
    return (uintptr_t)block - (uintptr_t)arena < ARENA_BYTES;
}

/* Zeroed. Once the arena is used up, the block comes from the next allocator. */
void *arena_alloc(size_t size);

/* Uses the arena up. A library whose hooks can be taken out must hand out none of it, since the
 * real free could be given the block. */
void arena_close(void);

/* `block` is NULL or in the arena. */
void *arena_realloc(void *block, size_t size);

#endif
