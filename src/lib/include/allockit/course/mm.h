/* A malloc-lab interface to one heap of the implicit design. See allockit(3). It has no lock. */
#ifndef ALLOCKIT_COURSE_MM_H
#define ALLOCKIT_COURSE_MM_H

#include "../api.h"

#include <stddef.h>

/* Starts an empty heap, and drops any earlier one. 0, or -1 with ENOMEM. */
AK_API int mm_init(void);

/* As ak_malloc, ak_free and ak_realloc. The first call starts the heap if mm_init has not. */
AK_API void *mm_malloc(size_t size);
AK_API void mm_free(void *payload);
AK_API void *mm_realloc(void *payload, size_t size);

#endif
