/* mem_sbrk and the rest of memlib.h.
 *
 * The heap starts at a low address, for solutions that keep pointers in 32 bits, and is mapped as
 * it grows. Under mdriver the bytes just around it can be touched, and some solutions do; so they
 * can here.
 */
#include "lab/memory.h"

#include "base/units.h"
#include "lab/headers/memlib.h"
#include "lab/pages.h"

#include <errno.h>
#include <stdio.h>
#include <string.h>
#include <sys/mman.h>

#define LOW_END ((uintptr_t)1 << 31)

enum { MARGIN = 1 << 20, STEP = 16 << 20 };

static struct {
    struct ak_heap *heap;
    char *start, *mapped_end;
    size_t size;
    struct ak_lab_memory_terms terms;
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

bool ak_lab_memory_init(struct ak_heap *heap, const struct ak_lab_memory_terms *terms)
{
    /* A worker that is 32-bit, or not position-independent, lies low itself, and so does its own
     * break. */
    uintptr_t own_break = (uintptr_t)sbrk(0);

    memory.heap = heap;
    memory.terms = *terms;
    ak_lab_pages_init(heap, terms);
    memory.mapped_end =
        (char *)(uintptr_t)(STEP + (own_break < LOW_END ? ak_round_up(own_break, STEP) : 0));
    memory.start = memory.mapped_end + MARGIN;
    return map_up_to(memory.start + MARGIN);
}

size_t ak_lab_memory_after(const void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)memory.start;

    return offset < memory.size ? memory.size - offset : ak_lab_pages_after(address);
}

uintptr_t ak_lab_memory_start(void)
{
    return ak_lab_pages_were_mapped() ? 0 : (uintptr_t)memory.start;
}

/* Said once and at once, since many solutions crash on the refusal. */
static bool is_within_limit(size_t bytes)
{
    if (bytes <= memory.terms.limit - memory.size)
        return true;
    if (memory.terms.limit_name)
        fprintf(stderr,
                "note: mem_sbrk failed: the course's %s allows a heap of %s; "
                "-a mm.c:limit=SIZE changes that\n",
                memory.terms.limit_name, ak_bytes_text(memory.terms.limit).text);
    memory.terms.limit_name = NULL;
    return false;
}

void mem_reset_brk(void)
{
    memory.heap->counters.heap_bytes -= memory.size;
    memory.size = 0;
}

static void zero_heap(void)
{
    char *low = memory.start - MARGIN;

    madvise(low, (size_t)(memory.mapped_end - low), MADV_DONTNEED);
}

/* Some solutions call it in mm_init, and the driver then gives them a new heap, which is zeroed. */
void mem_init(void)
{
    zero_heap();
    mem_reset_brk();
}

/* The junk differs from zero in every bit. Its bound is above the classic course's whole heap. */
void ak_lab_memory_spoil(const void *address)
{
    enum { JUNK = 0xff, MOST_JUNK = 64 << 20 };
    size_t offset = (uintptr_t)address - (uintptr_t)memory.start;

    if (offset < memory.size)
        memset(memory.start + offset, JUNK, ak_min(memory.size - offset + AK_PAGE, MOST_JUNK));
}

void ak_lab_memory_reset(bool zeroes)
{
    if (zeroes)
        zero_heap();
    ak_lab_pages_reset();
    mem_reset_brk();
    memory.heap->counters = (struct ak_counters){0};
}

void *mem_sbrk(intptr_t bytes)
{
    char *old = memory.start + memory.size;

    if (memory.terms.sbrk_takes_int)
        bytes = (int32_t)bytes;
    if (bytes < 0 || !is_within_limit((size_t)bytes) || !map_up_to(old + bytes + MARGIN)) {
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
    return memory.size + ak_lab_pages_bytes();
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

uint64_t mem_read(const void *address, size_t bytes)
{
    uint64_t value = 0;

    memcpy(&value, address, ak_min(bytes, sizeof value));
    return value;
}

void mem_write(void *address, uint64_t value, size_t bytes)
{
    memcpy(address, &value, ak_min(bytes, sizeof value));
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
