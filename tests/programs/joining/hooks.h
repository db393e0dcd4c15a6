/* Counts what leads into the recorder's library, by a search of memory that knows no relocations.
 */
#ifndef TESTS_JOINING_HOOKS_H
#define TESTS_JOINING_HOOKS_H

#include <dlfcn.h>
#include <link.h>
#include <stdbool.h>
#include <stdint.h>
#include <string.h>

static bool is_hook(void *address)
{
    struct dl_find_object found;

    return _dl_find_object(address, &found) == 0 &&
           strstr(found.dlfo_link_map->l_name, "liballocrec");
}

/* The loader has other pointers to the library than those to its functions. */
static bool is_hook_function(void *address)
{
    Dl_info place;

    return is_hook(address) && dladdr(address, &place) && place.dli_saddr == address;
}

static int count_in_module(struct dl_phdr_info *module, size_t size, void *count)
{
    (void)size;
    for (int i = 0; !strstr(module->dlpi_name, "liballocrec") && i < module->dlpi_phnum; i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];
        void **words = (void **)((module->dlpi_addr + segment->p_vaddr) & -sizeof *words);

        if (segment->p_type == PT_LOAD && segment->p_flags & PF_W)
            for (size_t at = 0; at < segment->p_memsz / sizeof *words; at++)
                *(int *)count += is_hook_function(words[at]);
    }
    return 0;
}

static int count_hooks(void)
{
    static const char *const names[] = {"malloc", "free", "mmap", "execve", "__libc_malloc"};
    int count = 0;

    dl_iterate_phdr(count_in_module, &count);
    for (size_t i = 0; i < sizeof names / sizeof *names; i++)
        count += is_hook(dlsym(RTLD_NEXT, names[i]));
    return count;
}

#endif
