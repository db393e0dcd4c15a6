/* Compiled beside a C file that defines malloc and free. If it has no calloc, the C library must
 * not use its own, whose blocks it would then give to that free. */
#include <stdlib.h>
#include <string.h>

__attribute__((weak)) void *calloc(size_t count, size_t size)
{
    void *payload = size && count > (size_t)-1 / size ? NULL : malloc(count * size);

    return payload ? memset(payload, 0, count * size) : NULL;
}
