/* A solution that calls memlib by its mm_ names, and whose mm_checkheap returns nothing: it aborts
 * once the heap is above 100 bytes. It never reuses a block. */
#include "memlib.h"
#include "mm.h"

#include <stdbool.h>
#include <stdlib.h>

enum { HEADER = 16 };

bool mm_init(void)
{
    return mm_pagesize() % HEADER == 0 && (char *)mm_heap_hi() + 1 == mm_heap_lo();
}

void *mm_malloc(size_t size)
{
    char *block = mm_sbrk((intptr_t)(HEADER + (size + 15) / 16 * 16));

    if (block == (void *)-1)
        return NULL;
    mm_memset(block, 0, HEADER);
    mm_memcpy(block, &size, sizeof size);
    return block + HEADER;
}

void mm_free(void *payload)
{
    (void)payload;
}

void mm_checkheap(int verbose)
{
    (void)verbose;
    if (mm_heapsize() > 100)
        abort();
}
