/* The memory of a page-based solution, which it gets from mem_map. */
#ifndef AK_LAB_PAGES_H
#define AK_LAB_PAGES_H

#include "lab/memory.h"

/* The mapped pages then count in `heap`'s bytes, but not in its peak. */
void ak_lab_pages_init(struct ak_heap *heap, const struct ak_lab_memory_terms *terms);

/* The bytes from `address` to the next page that is not mapped; 0 if its own is not. */
size_t ak_lab_pages_after(const void *address);

size_t ak_lab_pages_bytes(void);
bool ak_lab_pages_were_mapped(void);

/* Unmaps them all. */
void ak_lab_pages_reset(void);

#endif
