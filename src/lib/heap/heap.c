/* The rules that all designs have in common, in front of their own functions. */
#include "base/memory.h"
#include "heap/design.h"

#include <errno.h>
#include <string.h>

struct ak_heap *ak_heap_from_spec(const struct ak_spec *spec, struct ak_error *error)
{
    struct ak_heap *heap = ak_map(spec->design->state_size);

    if (heap) {
        heap->design = spec->design;
        if (spec->design->create(heap, spec))
            return heap;
    }
    ak_error_set(error, "out of memory for a new %s heap", spec->design->name);
    ak_heap_destroy(heap);
    return NULL;
}

void ak_heap_destroy(struct ak_heap *heap)
{
    if (!heap)
        return;
    if (heap->design->destroy)
        heap->design->destroy(heap);
    ak_unmap(heap, heap->design->state_size);
}

static void *refuse(int cause)
{
    errno = cause;
    return NULL;
}

void *ak_malloc(struct ak_heap *heap, size_t size)
{
    if (ak_unlikely(size - 1 >= AK_MAX_REQUEST))
        return size ? refuse(ENOMEM) : NULL;
    return heap->design->alloc(heap, size);
}

void *ak_calloc(struct ak_heap *heap, size_t count, size_t size)
{
    size_t total;
    void *payload;

    if (__builtin_mul_overflow(count, size, &total))
        return refuse(ENOMEM);
    payload = ak_malloc(heap, total);
    return payload ? memset(payload, 0, total) : NULL;
}

void *ak_aligned_alloc(struct ak_heap *heap, size_t alignment, size_t size)
{
    if (!ak_is_power_of_two(alignment))
        return refuse(EINVAL);
    if (!size || alignment <= heap->alignment)
        return ak_malloc(heap, size);
    if (size > AK_MAX_REQUEST || alignment > AK_MAX_REQUEST)
        return refuse(ENOMEM);
    return heap->design->alloc_aligned(heap, alignment, size);
}

void *ak_realloc(struct ak_heap *heap, void *payload, size_t size)
{
    if (!payload)
        return ak_malloc(heap, size);
    if (!size) {
        ak_free(heap, payload);
        return NULL;
    }
    return size > AK_MAX_REQUEST ? refuse(ENOMEM) : heap->design->resize(heap, payload, size);
}

bool ak_free(struct ak_heap *heap, void *payload)
{
    return !payload || heap->design->release(heap, payload);
}

size_t ak_usable_size(const struct ak_heap *heap, const void *payload)
{
    return payload ? heap->design->usable_size(heap, payload) : 0;
}

const struct ak_counters *ak_heap_counters(const struct ak_heap *heap)
{
    return &heap->counters;
}

void *ak_move_block(struct ak_heap *heap, void *payload, size_t usable, size_t size)
{
    void *moved = heap->design->alloc(heap, size);

    if (moved) {
        memcpy(moved, payload, heap->skips_copy ? 0 : ak_min(usable, size));
        heap->design->release(heap, payload);
    }
    return moved;
}

bool ak_refuse_pointer(void)
{
    errno = EINVAL;
    return false;
}

void *ak_shrink_or_move(struct ak_heap *heap, const struct ak_splitter *splitter, void *payload,
                        size_t size, size_t need)
{
    size_t usable = heap->design->usable_size(heap, payload), block = usable + splitter->overhead;

    if (need > block)
        return ak_move_block(heap, payload, usable, size);
    if (ak_split_rule(heap, block - need, splitter->min_block))
        heap->design->release(heap, splitter->split(heap, payload, need));
    return payload;
}

void *ak_alloc_and_trim(struct ak_heap *heap, const struct ak_splitter *splitter, size_t alignment,
                        size_t size)
{
    const struct ak_counters before = heap->counters;
    char *payload = ak_malloc(heap, size + alignment + 2 * splitter->min_block);
    size_t gap;

    if (!payload)
        return NULL;
    /* Only what is left after the trimming can be a splinter. */
    heap->counters.splinters = before.splinters;
    heap->counters.splinter_bytes = before.splinter_bytes;
    gap = ak_gap_to((uintptr_t)payload, alignment);
    while (gap && gap < splitter->min_block)
        gap += alignment;
    if (gap) {
        heap->counters.splits++;
        splitter->split(heap, payload, gap);
        heap->design->release(heap, payload);
    }
    return heap->design->resize(heap, payload + gap, size);
}
