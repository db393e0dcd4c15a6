/* mem_sbrk and the rest of memlib.h.
 *
 * The heap starts at a low address, for solutions that keep pointers in 32 bits, and is mapped as
 * it grows. Under mdriver the bytes just around it can be touched, and some solutions do; so they
 * can here.
 */
#include "lab/memory.h"

#include "lab/headers/memlib.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#define LOW_END ((uintptr_t)1 << 31)

enum { MARGIN = 1 << 20, STEP = 16 << 20 };

static struct {
    struct ak_heap *heap;
    char *start, *mapped_end;
    size_t size, limit;
} memory;

static bool map_up_to(const char *end)
{
    size_t bytes;

    if (end <= memory.mapped_end)
        return true;
    bytes = ak_round_up((size_t)(end - memory.mapped_end), STEP);
    if (mmap(memory.mapped_end, bytes, PROT_READ | PROT_WRITE,
             MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1,
             0) != memory.mapped_end)
        return false;
    memory.mapped_end += bytes;
    return true;
}

bool ak_lab_memory_init(struct ak_heap *heap, size_t limit)
{
    /* A worker that is not position-independent lies low itself, and so does its own break. */
    uintptr_t own_break = (uintptr_t)sbrk(0);

    memory.heap = heap;
    memory.limit = limit;
    memory.mapped_end = (char *)(STEP + (own_break < LOW_END ? ak_round_up(own_break, STEP) : 0));
    memory.start = memory.mapped_end + MARGIN;
    return map_up_to(memory.start + MARGIN);
}

size_t ak_lab_memory_after(const void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)memory.start;

    return offset < memory.size ? memory.size - offset : 0;
}

void *mem_sbrk(intptr_t bytes)
{
    char *old = memory.start + memory.size;

    if ((size_t)bytes > memory.limit - memory.size || !map_up_to(old + bytes + MARGIN)) {
        errno = ENOMEM;
        return (void *)-1;
    }
    memory.size += (size_t)bytes;
    ak_count_growth(memory.heap, (size_t)bytes);
    return old;
}

void *mem_heap_lo(void)
{
    return memory.start;
}

void *mem_heap_hi(void)
{
    return memory.start + memory.size - 1;
}

size_t mem_heapsize(void)
{
    return memory.size;
}

size_t mem_pagesize(void)
{
    return (size_t)getpagesize();
}

void *mem_memcpy(void *to, const void *from, size_t bytes)
{
    return memmove(to, from, bytes);
}

void *mem_memset(void *to, int value, size_t bytes)
{
    return memset(to, value, bytes);
}

#define ALSO_AS_MM(name)                                                                           \
    extern __typeof__(mem_##name) mm_##name __attribute__((alias("mem_" #name)))

ALSO_AS_MM(sbrk);
ALSO_AS_MM(heap_lo);
ALSO_AS_MM(heap_hi);
ALSO_AS_MM(heapsize);
ALSO_AS_MM(pagesize);
ALSO_AS_MM(memcpy);
ALSO_AS_MM(memset);
