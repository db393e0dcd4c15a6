/* A page-based solution: each block has whole pages to itself, and starts SHIFT bytes into them. */
#include "memlib.h"

#ifndef SHIFT
#define SHIFT 16
#endif
#ifndef MAP
#define MAP(bytes) mem_map(bytes)
#endif
#ifndef UNMAP
#define UNMAP(start, bytes) mem_unmap(start, bytes)
#endif

int mm_init(void)
{
    return 0;
}

void *mm_malloc(size_t size)
{
    size_t page = mem_pagesize(), bytes = (size + SHIFT + page - 1) / page * page;
    size_t *start = MAP(bytes);

    *start = bytes;
    return (char *)start + SHIFT;
}

void mm_free(void *payload)
{
    char *start = (char *)payload - SHIFT;

    UNMAP(start, *(size_t *)start);
}
