/* Looks up the functions that the hooks pass their calls on to. */
#include "record/inject/next.h"

#include "record/inject/extent.h"
#include "record/inject/loaded.h"

#include <gnu/libc-version.h>

struct next next;

#define RESOLVE(name) (next.name = (__typeof__(next.name))next_find(#name))

static struct span module_of(void *address)
{
    struct dl_find_object found;

    return _dl_find_object(address, &found) == 0 ? extent_of(&found) : (struct span){0};
}

/* The walk ends among the modules of the start-up, which are never unloaded. */
bool next_finds_preloaded(void)
{
    struct span libc = module_of((void *)gnu_get_libc_version());
    const struct link_map *map = _r_debug.r_map;

    while (map && map->l_ld != _DYNAMIC && !span_holds(libc, (uintptr_t)map->l_ld))
        map = map->l_next;
    return !map || map->l_ld == _DYNAMIC;
}

uintptr_t next_boundary(void)
{
    return (uintptr_t)(next_finds_preloaded() ? _DYNAMIC : _r_debug.r_map->l_ld);
}

void *next_find(const char *name)
{
    struct loaded module;
    const Elf64_Sym *symbol;

    if (next.is_preloaded)
        return dlsym(RTLD_NEXT, name);
    symbol = loaded_find(name, next_boundary(), &module);
    if (symbol && ELF64_ST_TYPE(symbol->st_info) == STT_GNU_IFUNC)
        return dlsym(RTLD_DEFAULT, name);
    return symbol ? (void *)loaded_address(&module, symbol) : NULL;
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

    next.is_preloaded = next_finds_preloaded();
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

    next.recorder = module_of(&next);
    next.namespaces = dlsym(RTLD_NEXT, "_r_debug");
    next.loader = module_of((void *)next.namespaces);
    allocator = module_of((void *)next.malloc);
    if (!span_holds(allocator, (uintptr_t)gnu_get_libc_version()))
        next_add_allocator(allocator);
}
