/* A malloc over sbrk that never reuses a byte. Its free aborts on a block that is not its own. */
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#ifndef SHORT_BY
#define SHORT_BY 0
#endif

struct header {
    _Alignas(16) size_t size;
    struct header *self;
};

void *malloc(size_t size)
{
    struct header *block;

    sbrk(-(intptr_t)sbrk(0) & 15);
    block = sbrk((intptr_t)(sizeof *block + (size + 15) / 16 * 16 - SHORT_BY));
    if (block == (void *)-1)
        return NULL;
    *block = (struct header){size, block};
    return block + 1;
}

void free(void *payload)
{
    struct header *block = payload;

    if (block && block[-1].self != block - 1)
        abort();
}

#ifdef WHOLE
void *calloc(size_t count, size_t size)
{
    void *payload = malloc(count * size);

    if (payload)
        memset(payload, 0, count * size);
    return payload;
}

void *realloc(void *payload, size_t size)
{
    size_t old_size = payload ? ((struct header *)payload - 1)->size : 0;
    void *moved = malloc(size);

    if (moved && old_size)
        memcpy(moved, payload, old_size < size ? old_size : size);
    return moved;
}
#endif
