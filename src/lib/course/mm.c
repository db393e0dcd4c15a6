/* The mm.h interface, over one heap of the implicit design. */
#include <allockit/course/mm.h>

#include <allockit/heap.h>

static struct ak_heap *heap;

int mm_init(void)
{
    ak_heap_destroy(heap);
    heap = ak_heap_create("implicit", NULL);
    return heap ? 0 : -1;
}

void *mm_malloc(size_t size)
{
    return mm_realloc(NULL, size);
}

void mm_free(void *payload)
{
    if (heap)
        ak_free(heap, payload);
}

void *mm_realloc(void *payload, size_t size)
{
    return heap || mm_init() == 0 ? ak_realloc(heap, payload, size) : NULL;
}
