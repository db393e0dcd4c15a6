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

void next_resolve(void)
{
    RESOLVE(malloc);
    RESOLVE(calloc);
    RESOLVE(realloc);
    RESOLVE(free);
    RESOLVE(posix_memalign);
    RESOLVE(aligned_alloc);
    RESOLVE(memalign);
    RESOLVE(valloc);
    RESOLVE(pvalloc);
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
    next.loader = module_of(dlsym(RTLD_NEXT, "_r_debug"));
    next.allocator = module_of((void *)next.malloc);
    if (span_holds(next.allocator, (uintptr_t)gnu_get_libc_version()))
        next.allocator = (struct span){0};
}
