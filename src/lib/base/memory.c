/* Anonymous mappings, and the growing array that is built on them. */
#include "base/memory.h"

#include "base/bits.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { FIRST_ARRAY_BYTES = 4096, LAST_SMALL_ARRAY_BYTES = 256 << 10 };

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

void *ak_map_aligned(size_t bytes, size_t alignment, size_t lead)
{
    size_t page = (size_t)getpagesize(), slack = alignment > AK_PAGE ? alignment : 0, gap, end;
    char *memory = ak_map(bytes + slack);

    if (!memory || !slack)
        return memory;
    gap = ak_gap_to((uintptr_t)memory + lead, alignment);
    end = ak_round_up(gap + bytes, page);
    if (gap >= page)
        ak_unmap(memory, gap / page * page);
    if (end < bytes + slack)
        ak_unmap(memory + end, bytes + slack - end);
    return memory + gap;
}

void *ak_map_table(size_t bytes)
{
    int saved = errno;
    void *memory = bytes % AK_HUGE_PAGE || !bytes ? NULL : ak_map_aligned(bytes, AK_HUGE_PAGE, 0);

    if (memory)
        madvise(memory, bytes, MADV_HUGEPAGE);
    errno = saved;
    return memory ? memory : ak_map(bytes);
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
        grown = grown == LAST_SMALL_ARRAY_BYTES ? AK_HUGE_PAGE : 2 * grown;
    items = ak_map_table(grown);
    if (!items)
        return false;
    /* mremap is cheapest, but a small array is copied: its pages would split the first huge page.
     */
    if (array->items &&
        (array->bytes < AK_HUGE_PAGE || mremap(array->items, array->bytes, array->bytes,
                                               MREMAP_MAYMOVE | MREMAP_FIXED, items) != items)) {
        memcpy(items, array->items, array->bytes);
        ak_unmap(array->items, array->bytes);
    }
    array->items = items;
    array->bytes = grown;
    return true;
}

void ak_array_release(struct ak_array *array)
{
    ak_unmap(array->items, array->bytes);
    *array = (struct ak_array){0};
}
