/* The binary search for a page among sorted ranges of pages. */
#ifndef AK_ACCOUNT_SEARCH_H
#define AK_ACCOUNT_SEARCH_H

#include <stddef.h>
#include <stdint.h>

/* The index of the first range that ends after `page`, or `count`. Each range is `size` bytes, and
 * has its end `end_offset` bytes into it. */
static inline size_t first_ending_after(const void *ranges, size_t count, size_t size,
                                        size_t end_offset, uint64_t page)
{
    size_t low = 0;

    while (count) {
        size_t half = count / 2;
        const void *end = (const char *)ranges + (low + half) * size + end_offset;

        low += (count - half) & -(size_t)(*(const uint64_t *)end <= page);
        count = half;
    }
    return low;
}

#endif
