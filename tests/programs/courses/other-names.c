/* An allocator with an interface of its own, over sbrk. A block takes 16 bytes more than its
 * request rounded up to 16, and is never reused. */
#include <string.h>
#include <unistd.h>

int my_init(void)
{
    return 0;
}

void *my_malloc(size_t size)
{
    size_t *block = sbrk((intptr_t)(16 + (size + 15) / 16 * 16));

    if (block == (void *)-1)
        return NULL;
    *block = size;
    return (char *)block + 16;
}

void my_free(void *payload)
{
    (void)payload;
}

void *my_realloc(void *payload, size_t size)
{
    size_t old_size = payload ? *(size_t *)((char *)payload - 16) : 0;
    void *moved = my_malloc(size);

    if (moved && old_size)
        memcpy(moved, payload, old_size < size ? old_size : size);
    return moved;
}
