/* A solution that never reuses a byte, and takes ALIGNMENT from its course's memlib.h. */
#include "memlib.h"

#ifndef ALIGNMENT
#define ALIGNMENT 8
#endif

int mm_init(void)
{
    return 0;
}

void *mm_malloc(size_t size)
{
    void *payload = mem_sbrk((intptr_t)((size + ALIGNMENT - 1) / ALIGNMENT * ALIGNMENT));

    return payload == (void *)-1 ? NULL : payload;
}

void mm_free(void *payload)
{
    (void)payload;
}
