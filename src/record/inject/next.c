/* Looks up the functions that the hooks pass their calls on to. */
#include "record/inject/next.h"

#include "record/inject/extent.h"

#include <gnu/libc-version.h>

struct next next;

#define RESOLVE(name) (next.name = (__typeof__(next.name))dlsym(RTLD_NEXT, #name))

static struct span module_of(void *address)
{
    struct dl_find_object found;

    return _dl_find_object(address, &found) == 0 ? extent_of(&found) : (struct span){0};
}

bool next_add_allocator(struct span module)
{
    if (next_is_in_allocator(module.start))
        return true;
    if (next.allocator_count == MAX_ALLOCATORS)
        return false;
    next.allocators[next.allocator_count++] = module;
    return true;
}

void next_resolve(void)
{
    struct span allocator;

    RESOLVE(malloc);
    RESOLVE(calloc);
    RESOLVE(realloc);
    RESOLVE(free);
    RESOLVE(posix_memalign);
    RESOLVE(aligned_alloc);
    RESOLVE(memalign);
    RESOLVE(valloc);
    RESOLVE(pvalloc);
    RESOLVE(mmap);
    RESOLVE(munmap);
    RESOLVE(mremap);
    RESOLVE(madvise);
    RESOLVE(sbrk);
    RESOLVE(brk);
    RESOLVE(syscall);
    RESOLVE(mallopt);
    RESOLVE(malloc_trim);
    RESOLVE(pthread_create);
    RESOLVE(thrd_create);
    RESOLVE(execve);
    RESOLVE(execvpe);
    RESOLVE(execveat);
    RESOLVE(fexecve);
    RESOLVE(posix_spawn);
    RESOLVE(posix_spawnp);
    RESOLVE(system);
    RESOLVE(popen);
    RESOLVE(_exit);
    RESOLVE(pipe2);
    RESOLVE(sigprocmask);

    next.first_thread = &local;
    next.recorder = module_of(&next);
    next.namespaces = dlsym(RTLD_NEXT, "_r_debug");
    next.loader = module_of((void *)next.namespaces);
    allocator = module_of((void *)next.malloc);
    if (!span_holds(allocator, (uintptr_t)gnu_get_libc_version()))
        next_add_allocator(allocator);
}
