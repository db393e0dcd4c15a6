/* Stores the modules, frames and stacks of one process image, each once. */
#include "record/collect/stacks.h"

#include "record/launch/mapped.h"

#include <stdlib.h>
#include <string.h>

struct module {
    uint64_t start, end;
    char *path, *source; /* as in struct mapped_file */
    uint32_t number;     /* in the context file; 0 until it is there */
};

static struct module *module_at(const struct stacks *stacks, uint64_t address)
{
    struct module *modules = stacks->modules.items;

    for (size_t i = 0; i < stacks->module_count; i++)
        if (address >= modules[i].start && address < modules[i].end)
            return &modules[i];
    return NULL;
}

static void release_module(struct module *module)
{
    free(module->path);
    free(module->source);
}

static uint32_t module_number(const struct stacks *stacks, struct module *module)
{
    if (!module->number)
        module->number =
            symbol_image_add_module(stacks->output->symbols, module->path, module->source);
    return module->number;
}

/* A module that cannot be named or stored leaves its frames as bare addresses. */
void stacks_add_module(struct stacks *stacks, uint64_t start, uint64_t end, pid_t tid)
{
    struct module *module;
    struct mapped_file file;

    stacks_remove_module(stacks, start);
    if (!ak_array_reserve(&stacks->modules, stacks->module_count + 1, sizeof *module))
        return;
    mapped_file_find(&file, tid, start);
    if (!file.path)
        return;
    module = (struct module *)stacks->modules.items + stacks->module_count++;
    *module = (struct module){
        .start = start, .end = end, .path = file.path, .source = strdup(file.source)};
    if (stacks->output->symbols)
        module_number(stacks, module);
}

void stacks_remove_module(struct stacks *stacks, uint64_t start)
{
    struct module *module = module_at(stacks, start);

    if (!module)
        return;
    release_module(module);
    *module = ((struct module *)stacks->modules.items)[--stacks->module_count];
    ak_table_release(&stacks->frames);
    stacks->frames = (struct ak_table){0};
    memset(stacks->recent, 0, sizeof stacks->recent);
}

/* The tables here only save work and space, so an entry that cannot be stored is no failure. */
static uint32_t find_frame(struct stacks *stacks, uint64_t address)
{
    uint32_t frame = (uint32_t)ak_table_get(&stacks->frames, address);
    struct module *module;

    if (frame)
        return frame;
    module = module_at(stacks, address - 1);
    frame = module ? symbol_image_add_frame(stacks->output->symbols, module_number(stacks, module),
                                            address - module->start)
                   : symbol_image_add_frame(stacks->output->symbols, 0, address);
    if (frame)
        ak_table_put(&stacks->frames, address, frame);
    return frame;
}

uint32_t stacks_find_node(struct stacks *stacks, uint32_t parent, uint64_t address)
{
    uint32_t frame, node;
    uint64_t key;

    output_open(stacks->output);
    frame = stacks->output->symbols ? find_frame(stacks, address) : 0;
    if (!frame)
        return 0;
    key = (uint64_t)parent << 32 | frame;
    node = (uint32_t)ak_table_get(&stacks->nodes, key);
    if (!node) {
        node = ak_context_add_node(stacks->output->context, parent, frame);
        if (node)
            ak_table_put(&stacks->nodes, key, node);
    }
    return node;
}

void stacks_release(struct stacks *stacks)
{
    for (size_t i = 0; i < stacks->module_count; i++)
        release_module((struct module *)stacks->modules.items + i);
    ak_array_release(&stacks->modules);
    ak_table_release(&stacks->frames);
    ak_table_release(&stacks->nodes);
}
