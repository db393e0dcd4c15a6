/* The malloc family of a preloaded library, built on a back end (heap/backend.h). */
#include "heap/backend.h"
#include "heap/design.h"
#include "heap/fatal.h"

#include <errno.h>
#include <limits.h>
#include <unistd.h>

/* From C23, which older headers lack. */
void free_sized(void *payload, size_t size);
void free_aligned_sized(void *payload, size_t alignment, size_t size);

/* SIZE_MAX, which nothing serves, if it overflows. */
static size_t product(size_t count, size_t size)
{
    size_t total;

    return __builtin_mul_overflow(count, size, &total) ? SIZE_MAX : total;
}

EXPORT void *calloc(size_t count, size_t size)
{
    return backend_calloc(ak_max(product(count, size), 1));
}

EXPORT void *realloc(void *payload, size_t size)
{
    void *moved;

    if (!payload)
        return malloc(size);
    if (!size) {
        free(payload);
        return NULL;
    }
    moved = backend_realloc(payload, size);
    if (!moved && errno == EINVAL)
        abort_on(backend_name, "realloc", payload);
    return moved;
}

EXPORT void *reallocarray(void *payload, size_t count, size_t size)
{
    return realloc(payload, product(count, size));
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    return backend_aligned_alloc(alignment, ak_max(size, 1));
}

/* Like glibc's, it rounds the alignment up to a power of two. */
EXPORT void *memalign(size_t alignment, size_t size)
{
    return aligned_alloc(alignment > SIZE_MAX / 2 ? alignment : (size_t)1 << ak_log2_up(alignment),
                         size);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t size)
{
    int saved = errno;
    void *payload;

    if (!ak_is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    payload = aligned_alloc(alignment, size);
    errno = saved;
    if (payload)
        *result = payload;
    return payload ? 0 : ENOMEM;
}

EXPORT void *valloc(size_t size)
{
    return aligned_alloc((size_t)getpagesize(), size);
}

EXPORT void *pvalloc(size_t size)
{
    return valloc(size > AK_MAX_REQUEST ? size
                                        : ak_round_up(ak_max(size, 1), (size_t)getpagesize()));
}

EXPORT size_t malloc_usable_size(void *payload)
{
    return payload ? backend_usable_size(payload) : 0;
}

EXPORT void free_sized(void *payload, size_t size)
{
    (void)size;
    free(payload);
}

EXPORT void free_aligned_sized(void *payload, size_t alignment, size_t size)
{
    (void)alignment, (void)size;
    free(payload);
}

EXPORT int malloc_trim(size_t pad)
{
    (void)pad;
    return backend_trim();
}

EXPORT struct mallinfo2 mallinfo2(void)
{
    return backend_info();
}

static int narrow(size_t figure)
{
    return (int)ak_min(figure, INT_MAX);
}

EXPORT struct mallinfo mallinfo(void)
{
    struct mallinfo2 info = backend_info();

    return (struct mallinfo){.arena = narrow(info.arena),
                             .ordblks = narrow(info.ordblks),
                             .smblks = narrow(info.smblks),
                             .hblks = narrow(info.hblks),
                             .hblkhd = narrow(info.hblkhd),
                             .fsmblks = narrow(info.fsmblks),
                             .uordblks = narrow(info.uordblks),
                             .fordblks = narrow(info.fordblks),
                             .keepcost = narrow(info.keepcost)};
}
