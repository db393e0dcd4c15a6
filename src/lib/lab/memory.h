/* The memory that a solution gets through memlib.h. */
#ifndef AK_LAB_MEMORY_H
#define AK_LAB_MEMORY_H

#include "heap/design.h"

/* The break then counts in `heap`, and stops at `limit` bytes. False if there is no room. */
bool ak_lab_memory_init(struct ak_heap *heap, size_t limit);

/* The bytes from `address` to the break; 0 if it is outside the heap. */
size_t ak_lab_memory_after(const void *address);

#endif
