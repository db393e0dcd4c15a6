/* A newer solution: a bool mm_init and mm_checkheap, both used before their definitions, and the C
 * library's names. It never reuses a block. The tests plant bugs through the macros. */
#include "memlib.h"
#include "mm.h"

#include <stdbool.h>

#ifdef DRIVER
#define malloc mm_malloc
#define free mm_free
#define calloc mm_calloc
#endif

#ifndef SHIFT
#define SHIFT 0 /* of each payload from its place */
#endif
#ifndef FILL
#define FILL 0 /* of calloc's bytes */
#endif
#ifndef MOST_LIVE
#define MOST_LIVE SIZE_MAX /* blocks that the checker accepts */
#endif

static size_t live;

#ifdef DRIVER
void *malloc(size_t size)
{
    char *payload;

    if (!mem_heapsize() && !mm_init())
        return NULL;
    payload = mem_sbrk((intptr_t)((size + 15) / 16 * 16));
    if (payload == (void *)-1)
        return NULL;
    live++;
    return payload + SHIFT;
}

void free(void *payload)
{
    if (payload && mm_checkheap(__LINE__))
        live--;
}

void *calloc(size_t count, size_t size)
{
    void *payload = malloc(count * size);

    return payload ? mem_memset(payload, FILL, count * size) : NULL;
}
#endif

bool mm_init(void)
{
    return mem_sbrk(16) != (void *)-1;
}

bool mm_checkheap(int line)
{
    (void)line;
    return live <= MOST_LIVE;
}
