/* Keeps the table of loaded modules that the collector has been told of. */
#include "record/inject/modules.h"

#include "record/inject/extent.h"
#include "record/inject/producer.h"

/* With more modules loaded than this, a further one is reported again each time, and its unloading
 * is missed. */
enum { MAX_MODULES = 4096 };

static struct module modules[MAX_MODULES];
static _Atomic unsigned module_count;

struct module *modules_find(const void *link_map)
{
    for (unsigned i = 0, count = module_count; i < count; i++)
        if (modules[i].link_map == link_map)
            return &modules[i];
    return NULL;
}

bool modules_include(const struct dl_find_object *module)
{
    return modules_find(module->dlfo_link_map) != NULL;
}

void modules_report(const struct dl_find_object *module)
{
    struct span span = extent_of(module);
    struct module *entry;

    if (modules_include(module))
        return;
    await_collector(publish_process_event(EVENT_MODULE, span.start, span.end));
    entry = modules_find(NULL);
    if (!entry && module_count < MAX_MODULES)
        entry = &modules[module_count++];
    if (entry) {
        entry->span = span;
        entry->link_map = module->dlfo_link_map;
    }
}

void modules_report_inherited(void)
{
    uint64_t last = NO_TICKET;

    for (unsigned i = 0; i < module_count; i++)
        if (modules[i].link_map)
            last = publish_process_event(EVENT_MODULE, modules[i].span.start, modules[i].span.end);
    await_collector(last);
}

void modules_forget(void)
{
    module_count = 0;
}

void modules_report_unload(struct module *module)
{
    publish_process_event(EVENT_UNLOAD, module->span.start, 0);
    module->link_map = NULL;
}
