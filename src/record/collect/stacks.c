/* Stores the modules, frames and stacks of one process image, each once. */
#include "record/collect/stacks.h"

#include "record/launch/mapped.h"

#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* A process that has this many gets a trace, even with no op. */
enum { MAX_EARLY_NODES = 1 << 14 };

struct early_node {
    uint64_t address;
    uint32_t parent;
};

struct child {
    uint32_t frame, node; /* 0 if there is none */
};

struct module {
    uint64_t start, end;
    char *path, *source; /* as in struct mapped_file */
    uint32_t number;     /* in the context file; 0 until it is there */
    int held_fd;         /* -1, or the file, to which `source` then leads */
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
    if (module->held_fd >= 0)
        close(module->held_fd);
}

static uint32_t module_number(const struct stacks *stacks, struct module *module)
{
    if (!module->number)
        module->number = output_add_module(stacks->output, module->path, module->source);
    if (module->held_fd >= 0)
        close(module->held_fd);
    module->held_fd = -1;
    return module->number;
}

/* A module that cannot be named or stored leaves its frames as bare addresses. */
void stacks_add_module(struct stacks *stacks, uint64_t start, uint64_t end, pid_t tid)
{
    struct module *module;
    struct mapped_file file;
    int held_fd = -1;

    stacks_remove_module(stacks, start);
    if (!ak_array_reserve(&stacks->modules, stacks->module_count + 1, sizeof *module))
        return;
    mapped_file_find(&file, tid, start);
    if (!file.path)
        return;
    if (!stacks->output->is_open && stacks->holds_files)
        held_fd = open(file.source, O_PATH | O_CLOEXEC);
    if (held_fd >= 0)
        snprintf(file.source, sizeof file.source, "/proc/self/fd/%d", held_fd);
    module = (struct module *)stacks->modules.items + stacks->module_count++;
    *module = (struct module){.start = start,
                              .end = end,
                              .path = file.path,
                              .source = strdup(file.source),
                              .held_fd = held_fd};
    if (output_takes_stacks(stacks->output))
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
}

/* The tables here only save work and space, so an entry that cannot be stored is no failure. */
static uint32_t find_frame(struct stacks *stacks, uint64_t address)
{
    uint32_t frame = (uint32_t)ak_table_get(&stacks->frames, address);
    struct module *module;

    if (frame)
        return frame;
    module = module_at(stacks, address - 1);
    frame = module ? output_add_frame(stacks->output, module_number(stacks, module),
                                      address - module->start)
                   : output_add_frame(stacks->output, 0, address);
    if (frame)
        ak_table_put(&stacks->frames, address, frame);
    return frame;
}

/* NULL for AK_CUT_CALLERS, and if memory ran out. */
static struct child *first_child(struct stacks *stacks, uint32_t parent)
{
    if (parent == AK_CUT_CALLERS ||
        !ak_array_reserve(&stacks->first_children, (size_t)parent + 1, sizeof(struct child)))
        return NULL;
    return (struct child *)stacks->first_children.items + parent;
}

static uint64_t child_key(uint32_t parent, uint32_t frame)
{
    return (uint64_t)parent << 32 | frame;
}

/* 0 if there is none. */
static uint32_t find_child(struct stacks *stacks, uint32_t parent, uint32_t frame)
{
    const struct child *first = first_child(stacks, parent);

    if (first && (first->frame == frame || !first->node))
        return first->node;
    return (uint32_t)ak_table_get(&stacks->other_children, child_key(parent, frame));
}

/* Returns `node`, which may be 0. */
static uint32_t add_child(struct stacks *stacks, uint32_t parent, uint32_t frame, uint32_t node)
{
    struct child *first = first_child(stacks, parent);

    if (first && !first->node)
        *first = (struct child){frame, node};
    else if (node)
        ak_table_put(&stacks->other_children, child_key(parent, frame), node);
    return node;
}

static void forget_children(struct stacks *stacks)
{
    ak_array_release(&stacks->first_children);
    ak_table_release(&stacks->other_children);
}

/* 0 if there is no room. */
static uint32_t find_early_node(struct stacks *stacks, uint32_t parent, uint64_t address)
{
    uint64_t key = address ^ (uint64_t)parent << 48;
    uint32_t node = (uint32_t)ak_table_get(&stacks->early_numbers, key);
    const struct early_node *nodes = stacks->early.items;

    if (node && nodes[node - 1].address == address)
        return node;
    if (stacks->early_count == MAX_EARLY_NODES ||
        !ak_array_reserve(&stacks->early, stacks->early_count + 1, sizeof *nodes))
        return 0;
    ((struct early_node *)stacks->early.items)[stacks->early_count] =
        (struct early_node){address, parent};
    ak_table_put(&stacks->early_numbers, key, ++stacks->early_count);
    return stacks->early_count;
}

void stacks_catch_up(struct stacks *stacks)
{
    const struct early_node *nodes = stacks->early.items;

    for (uint32_t i = 0; output_takes_stacks(stacks->output) && i < stacks->early_count; i++) {
        uint32_t frame = find_frame(stacks, nodes[i].address);
        uint32_t node = output_add_node(stacks->output, nodes[i].parent, frame);

        if (frame)
            add_child(stacks, nodes[i].parent, frame, node);
    }
    stacks->early_count = 0;
}

uint32_t stacks_push(struct stacks *stacks, uint32_t parent, uint64_t address)
{
    uint32_t frame, node;

    if (ak_unlikely(!stacks->output->is_open || stacks->early_count)) {
        if (!stacks->output->is_open && (node = find_early_node(stacks, parent, address)))
            return node;
        output_open(stacks->output);
        stacks_catch_up(stacks);
    }
    frame = output_takes_stacks(stacks->output) ? find_frame(stacks, address) : 0;
    if (!frame)
        return 0;
    node = find_child(stacks, parent, frame);
    return node ? node
                : add_child(stacks, parent, frame, output_add_node(stacks->output, parent, frame));
}

void stacks_sweep(struct stacks *stacks, struct catalog *catalog)
{
    for (size_t i = 0; i < stacks->module_count; i++)
        catalog_mark_module(catalog, ((struct module *)stacks->modules.items)[i].number);
    catalog_sweep(catalog);
    ak_table_release(&stacks->frames);
    forget_children(stacks);
    for (uint32_t number = 1; number <= catalog->nodes.numbers.highest; number++) {
        const struct catalog_node *node = catalog_node(catalog, number);

        if (node->record.exists)
            add_child(stacks, node->parent, node->frame, number);
    }
}

void stacks_release(struct stacks *stacks)
{
    for (size_t i = 0; i < stacks->module_count; i++)
        release_module((struct module *)stacks->modules.items + i);
    ak_array_release(&stacks->early);
    ak_table_release(&stacks->early_numbers);
    ak_array_release(&stacks->modules);
    ak_table_release(&stacks->frames);
    forget_children(stacks);
}
