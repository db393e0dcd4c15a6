/* Reports the libraries that the loader has just loaded or is unloading.
 *
 * Each dlopen frees a block once its libraries are relocated, before their constructors run. Each
 * unload frees the library's link_map. All these frees take the process's lock, so the loader's
 * list can be walked under that lock alone. */
#include "record/inject/loader.h"

#include "record/inject/loader_lock.h"
#include "record/inject/modules.h"
#include "record/inject/next.h"
#include "record/inject/process.h"
#include "record/inject/stack.h"
#include "record/inject/unseen.h"

#include <link.h>
#include <string.h>

static bool is_system_library(const char *path)
{
    return !strncmp(path, "/usr/", 5) || !strncmp(path, "/lib", 4);
}

/* A program may remove a library as soon as it is loaded, and then only a privileged collector
 * could open it. So these are reported now, and not with their first stack. */
static void report_private_libraries(void)
{
    const struct link_map *map = _r_debug.r_map;
    struct dl_find_object module;

    while (map->l_next)
        map = map->l_next;
    for (; map->l_prev; map = map->l_prev) {
        if (is_system_library(map->l_name) || _dl_find_object(map->l_ld, &module) != 0)
            continue;
        if (modules_include(&module))
            break;
        modules_report(&module);
    }
}

/* No module's start-up code finds the __gmon_start__ of a library that was not preloaded. */
static void look_for_allocators(void)
{
    struct critical_section section = critical_section_enter();

    if (loader_try_lock()) {
        unseen_find_allocators();
        loader_unlock();
    }
    critical_section_leave(section);
}

void loader_notice_free(const void *block)
{
    struct critical_section section = process_lock();
    struct module *module = modules_find(block);

    if (module) {
        stacks_forget(module->span);
        modules_report_unload(module);
    } else if (session.control->depth) {
        report_private_libraries();
    }
    process_unlock(section);
    if (!next.is_preloaded)
        look_for_allocators();
}
