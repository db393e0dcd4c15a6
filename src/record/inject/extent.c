/* Finds a module's extent from its program headers.
 *
 * The kernel maps the program and the loader, and leaves the gaps between their segments empty.
 * For such a module, _dl_find_object gives only the segment that holds the address. */
#include "record/inject/extent.h"

#include <link.h>
#include <sys/auxv.h>

static struct span extent_of_segments(const ElfW(Phdr) * segments, size_t count, uintptr_t bias)
{
    struct span extent = {UINTPTR_MAX, 0};

    for (size_t i = 0; i < count; i++) {
        if (segments[i].p_type == PT_LOAD) {
            extent.start = ak_min(extent.start, bias + segments[i].p_vaddr);
            extent.end = ak_max(extent.end, bias + segments[i].p_vaddr + segments[i].p_memsz);
        }
    }
    extent.start -= extent.start % (uintptr_t)getpagesize();
    return extent;
}

struct span extent_of(const struct dl_find_object *module)
{
    const struct link_map *map = module->dlfo_link_map;
    const ElfW(Ehdr) *loader = (const void *)_r_debug.r_ldbase;

    if (map == _r_debug.r_map)
        return extent_of_segments((const void *)getauxval(AT_PHDR), getauxval(AT_PHNUM),
                                  map->l_addr);
    if (loader && map->l_addr == (uintptr_t)loader)
        return extent_of_segments((const void *)((const char *)loader + loader->e_phoff),
                                  loader->e_phnum, map->l_addr);
    return (struct span){(uintptr_t)module->dlfo_map_start, (uintptr_t)module->dlfo_map_end};
}
