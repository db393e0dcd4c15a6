/* system: this process's own malloc, which is glibc's unless another was preloaded.
 *
 * glibc's heap is the growth of the break plus the blocks that it mapped alone, and both can be
 * told from outside. mallinfo2 would say the same, but it visits every free block each time. The
 * figure is right only while nothing else in the process allocates. */
#include "designs/system.h"

#include "heap/design.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/libc-version.h>
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { CHUNK_HEADER = 16 };

struct system {
    struct ak_heap heap;
    bool counting;
    /* A replacement may lack these, and glibc's must not then be mixed with it. */
    bool has_calloc, has_usable_size, has_mallopt, has_trim;
    char *first_break;
    size_t mapped; /* bytes in blocks that are mapped alone */
};

static bool is_glibc(uintptr_t function)
{
    Dl_info its, libc;

    return dladdr((void *)function, &its) &&
           dladdr((void *)(uintptr_t)gnu_get_libc_version, &libc) &&
           its.dli_fbase == libc.dli_fbase;
}

const char *ak_system_missing_call(void)
{
    return is_glibc((uintptr_t)malloc)    ? "malloc"
           : is_glibc((uintptr_t)realloc) ? "realloc"
           : is_glibc((uintptr_t)free)    ? "free"
                                          : NULL;
}

/* The bytes of the block's own mapping; 0 if it is below the break. */
static size_t mapping_size(struct system *self, void *payload)
{
    size_t page = (size_t)getpagesize();
    uintptr_t start = (uintptr_t)payload, end;

    if (!payload || ((char *)payload >= self->first_break && payload < sbrk(0)))
        return 0;
    end = start + malloc_usable_size(payload);
    /* Such a block runs to the end of its last page. Any other is in a heap that we cannot see. */
    self->heap.size_unknown |= end % page != 0;
    return end - (start - CHUNK_HEADER) / page * page;
}

static size_t break_size(const struct system *self)
{
    return (size_t)((char *)sbrk(0) - self->first_break);
}

static void set_size(struct system *self, size_t bytes)
{
    self->heap.counters.heap_bytes = 0;
    ak_count_growth(&self->heap, bytes);
}

static void *count_new(struct ak_heap *heap, void *payload)
{
    struct system *self = (struct system *)heap;

    if (self->counting) {
        self->mapped += mapping_size(self, payload);
        set_size(self, break_size(self) + self->mapped);
    }
    return payload;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    return count_new(heap, malloc(size));
}

static void *alloc_zeroed(struct ak_heap *heap, size_t size)
{
    void *payload;

    if (((struct system *)heap)->has_calloc)
        return count_new(heap, calloc(1, size));
    payload = heap->design->alloc(heap, size);
    return payload ? memset(payload, 0, size) : NULL;
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    void *payload = NULL;
    int failure = posix_memalign(&payload, ak_max(alignment, sizeof payload), size);

    if (failure)
        errno = failure;
    return count_new(heap, payload);
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    struct system *self = (struct system *)heap;
    size_t old_mapping, old_break;

    if (!self->counting)
        return realloc(payload, size);
    old_mapping = mapping_size(self, payload);
    old_break = break_size(self);
    payload = realloc(payload, size);
    if (!payload)
        return NULL;
    self->mapped -= old_mapping;
    /* A block that moves to a mapping is in both places before the break can come down. */
    set_size(self, old_break + self->mapped + mapping_size(self, payload));
    return count_new(heap, payload);
}

static bool release(struct ak_heap *heap, void *payload)
{
    struct system *self = (struct system *)heap;

    if (self->counting)
        self->mapped -= mapping_size(self, payload);
    free(payload);
    count_new(heap, NULL);
    return true;
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    return ((const struct system *)heap)->has_usable_size ? malloc_usable_size((void *)payload) : 0;
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    struct system *self = (struct system *)heap;
    bool plain = is_glibc((uintptr_t)malloc);

    heap->alignment = 16;
    heap->cannot_align = is_glibc((uintptr_t)posix_memalign) != plain;
    heap->cannot_resize = is_glibc((uintptr_t)realloc) != plain;
    self->has_calloc = is_glibc((uintptr_t)calloc) == plain;
    self->has_usable_size = is_glibc((uintptr_t)malloc_usable_size) == plain;
    self->has_mallopt = is_glibc((uintptr_t)mallopt) == plain;
    self->has_trim = is_glibc((uintptr_t)malloc_trim) == plain;
    self->counting = plain && !spec->timed && !spec->threaded;
    heap->size_unknown = !self->counting;
    self->first_break = sbrk(0);
    return true;
}

bool ak_system_has_mallopt(const struct ak_heap *heap)
{
    return heap->design == &ak_system_design && ((const struct system *)heap)->has_mallopt;
}

bool ak_system_has_trim(const struct ak_heap *heap)
{
    return heap->design == &ak_system_design && ((const struct system *)heap)->has_trim;
}

const struct ak_design ak_system_design = {
    .name = "system",
    .summary = "the C library's malloc",
    .state_size = sizeof(struct system),
    .is_thread_safe = true,
    .create = create,
    .alloc = alloc,
    .alloc_aligned = alloc_aligned,
    .alloc_zeroed = alloc_zeroed,
    .resize = resize,
    .release = release,
    .usable_size = usable_size,
};
