/* Preloaded behind the recorder, it appends to the file $WITNESS the digest of each allocation,
 * with the stack that unw_backtrace gives. */
#include "digest.h"

#define UNW_LOCAL_ONLY
#include <dlfcn.h>
#include <errno.h>
#include <fcntl.h>
#include <libunwind.h>
#include <malloc.h>
#include <stdlib.h>
#include <unistd.h>

enum { DEPTH = 256, OWN_FRAMES = 3 }; /* witness, its caller, and the recorder's hook */

void *__libc_malloc(size_t size);
void *__libc_calloc(size_t count, size_t size);
void *__libc_realloc(void *block, size_t size);
void *__libc_memalign(size_t alignment, size_t size);

static uintptr_t offset_of(char *address)
{
    struct dl_find_object module;

    if (_dl_find_object(address - 1, &module) != 0)
        return (uintptr_t)address;
    return (uintptr_t)(address - (char *)module.dlfo_map_start);
}

static void *witness(void *block)
{
    static int file = -1;
    void *addresses[OWN_FRAMES + DEPTH];
    uint64_t digest = (uintptr_t)block;
    const char *path = file < 0 ? getenv("WITNESS") : NULL;

    if (path)
        file = open(path, O_WRONLY | O_CREAT | O_APPEND | O_CLOEXEC, 0600);
    if (!block || file < 0)
        return block;
    for (int at = OWN_FRAMES, end = unw_backtrace(addresses, OWN_FRAMES + DEPTH); at < end; at++)
        digest = digest_add(digest, offset_of(addresses[at]));
    if (write(file, &digest, sizeof digest) != sizeof digest)
        abort();
    return block;
}

void *malloc(size_t size)
{
    return witness(__libc_malloc(size));
}

void *calloc(size_t count, size_t size)
{
    return witness(__libc_calloc(count, size));
}

void *realloc(void *block, size_t size)
{
    return witness(__libc_realloc(block, size));
}

void *aligned_alloc(size_t alignment, size_t size)
{
    return witness(__libc_memalign(alignment, size));
}

int posix_memalign(void **result, size_t alignment, size_t size)
{
    *result = witness(__libc_memalign(alignment, size));
    return *result ? 0 : ENOMEM;
}
