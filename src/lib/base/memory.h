/* Memory for the library's own tables. It comes straight from mmap, so that code which stands in
 * for malloc, or measures it, never calls it. */
#ifndef AK_BASE_MEMORY_H
#define AK_BASE_MEMORY_H

#include <stdbool.h>
#include <stddef.h>

/* The smallest page of any system, and the unit of the designs' layouts. */
#define AK_PAGE ((size_t)4096)

enum { AK_HUGE_PAGE = 2 << 20 };

/* Maps zeroed, page-aligned memory; NULL with ENOMEM on failure. */
void *ak_map(size_t bytes);

/* Like ak_map, but the byte at `lead` lies on a multiple of `alignment`. `lead` is a multiple of
 * that or of AK_PAGE. Where the system's pages are larger, the memory may start inside one. */
void *ak_map_aligned(size_t bytes, size_t alignment, size_t lead);

/* Like ak_map, but a multiple of AK_HUGE_PAGE asks for huge pages. In a virtual machine, the faults
 * and TLB misses of small ones can cost more than all the work done in a large table. */
void *ak_map_table(size_t bytes);

/* Accepts NULL and keeps errno. */
void ak_unmap(void *memory, size_t bytes);

/* A zeroed array that grows, and may then move. A zeroed struct is an empty array. */
struct ak_array {
    void *items;
    size_t bytes;
};

bool ak_array_grow(struct ak_array *array, size_t bytes);
void ak_array_release(struct ak_array *array);

/* Makes room for `count` items. False leaves the array as it was. */
static inline bool ak_array_reserve(struct ak_array *array, size_t count, size_t item_size)
{
    size_t bytes;

    if (__builtin_mul_overflow(count, item_size, &bytes))
        bytes = (size_t)-1;
    return bytes <= array->bytes || ak_array_grow(array, bytes);
}

#endif
