/* An allocator with C23's sized frees, which Debian 12 has in no library. One bypasses free, as
 * jemalloc's does, and the other calls it, as glibc's does. */
#include <stdlib.h>

void *__libc_malloc(size_t), __libc_free(void *);

void *malloc(size_t size)
{
    return __libc_malloc(size);
}

void free_sized(void *block, size_t size)
{
    (void)size;
    __libc_free(block);
}

void free_aligned_sized(void *block, size_t alignment, size_t size)
{
    (void)alignment, (void)size;
    free(block);
}
