/* The heap of a malloc-lab solution: one run of bytes that only grows, or pages that it maps and
 * unmaps. Courses name the calls for the first with mem_ or with mm_. */
#ifndef ALLOCKIT_LAB_MEMLIB_H
#define ALLOCKIT_LAB_MEMLIB_H

#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#pragma GCC visibility push(default)

/* Returns the old end of the heap; or (void *)-1 if `bytes` is negative or too many. */
void *mem_sbrk(intptr_t bytes);
void *mem_heap_lo(void); /* the first byte */
void *mem_heap_hi(void); /* the last byte */
size_t mem_heapsize(void);
size_t mem_pagesize(void);
void *mem_memcpy(void *to, const void *from, size_t bytes);
void *mem_memset(void *to, int value, size_t bytes);

void *mm_sbrk(intptr_t bytes);
void *mm_heap_lo(void);
void *mm_heap_hi(void);
size_t mm_heapsize(void);
size_t mm_pagesize(void);
void *mm_memcpy(void *to, const void *from, size_t bytes);
void *mm_memset(void *to, int value, size_t bytes);

/* Whole pages. A call that breaks that rule, or unmaps a page that is not mapped, is a failure. */
void *mem_map(size_t bytes);
void mem_unmap(void *start, size_t bytes);
int mem_is_mapped(void *start, size_t bytes);

#pragma GCC visibility pop

#endif
