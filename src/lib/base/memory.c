#include "base/memory.h"

#include <errno.h>
#include <stdint.h>
#include <sys/mman.h>

enum { FIRST_ARRAY_BYTES = 4096 };

void *ak_map(size_t bytes)
{
    void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

    if (memory != MAP_FAILED)
        return memory;
    errno = ENOMEM;
    return NULL;
}

void ak_unmap(void *memory, size_t bytes)
{
    int saved = errno;

    if (memory)
        munmap(memory, bytes);
    errno = saved;
}

bool ak_array_grow(struct ak_array *array, size_t bytes)
{
    size_t grown = array->bytes ? array->bytes : FIRST_ARRAY_BYTES;
    void *items;

    if (bytes > PTRDIFF_MAX) {
        errno = ENOMEM;
        return false;
    }
    while (grown < bytes)
        grown *= 2;
    items =
        array->items ? mremap(array->items, array->bytes, grown, MREMAP_MAYMOVE) : ak_map(grown);
    if (!items || items == MAP_FAILED)
        return false;
    array->items = items;
    array->bytes = grown;
    return true;
}

void ak_array_release(struct ak_array *array)
{
    ak_unmap(array->items, array->bytes);
    *array = (struct ak_array){0};
}
