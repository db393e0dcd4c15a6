/* Stores the records of a kept recording, copies them into files on demand, and frees old ones. */
#include "record/collect/keep/catalog.h"

#include "base/table.h"

#include <stdlib.h>
#include <string.h>

/* Module 0 stands for code that is in no file, and has only `frames`. */
struct catalog_module {
    struct catalog_record record;
    char *path;
    struct code_file *file;
    struct ak_table frames; /* from offsets to numbers */
};

struct catalog_frame {
    struct catalog_record record;
    uint32_t module;
    uint64_t offset;
};

static void *item_of(const struct catalog_table *table, uint32_t number)
{
    return (char *)table->items.items + number * table->item_bytes;
}

static bool start_table(struct catalog_table *table, size_t item_bytes)
{
    table->item_bytes = item_bytes;
    return ak_array_reserve(&table->items, 1, item_bytes);
}

void catalog_init(struct catalog *catalog, struct symbolizer *symbolizer)
{
    *catalog = (struct catalog){.symbolizer = symbolizer};
    catalog->is_short = !start_table(&catalog->threads, sizeof(struct catalog_thread)) ||
                        !start_table(&catalog->modules, sizeof(struct catalog_module)) ||
                        !start_table(&catalog->frames, sizeof(struct catalog_frame)) ||
                        !start_table(&catalog->nodes, sizeof(struct catalog_node));
}

/* Copies `item`, which starts with a zeroed catalog_record. */
static uint32_t add(struct catalog *catalog, struct catalog_table *table, const void *item)
{
    struct catalog_record *record;
    uint32_t number;

    if (!ak_array_reserve(&table->items, (size_t)table->numbers.highest + 2, table->item_bytes)) {
        catalog->is_short = true;
        return 0;
    }
    number = numbers_take(&table->numbers);
    record = memcpy(item_of(table, number), item, table->item_bytes);
    record->exists = true;
    return number;
}

uint32_t catalog_add_thread(struct catalog *catalog, uint64_t tid, uint32_t alias)
{
    return add(catalog, &catalog->threads, &(struct catalog_thread){.tid = tid, .alias = alias});
}

uint32_t catalog_add_module(struct catalog *catalog, const char *path, struct code_file *file)
{
    struct catalog_module added = {.file = file};
    uint32_t number;

    for (number = 1; number <= catalog->modules.numbers.highest; number++) {
        const struct catalog_module *module = item_of(&catalog->modules, number);

        if (module->record.exists && module->file == file && !strcmp(module->path, path))
            return number;
    }
    added.path = strdup(path);
    number = added.path ? add(catalog, &catalog->modules, &added) : 0;
    if (number)
        code_file_hold(file);
    else
        free(added.path);
    return number;
}

uint32_t catalog_add_frame(struct catalog *catalog, uint32_t module, uint64_t offset)
{
    struct catalog_module *owner = item_of(&catalog->modules, module);
    uint32_t number = (uint32_t)ak_table_get(&owner->frames, offset);

    if (number)
        return number;
    number =
        add(catalog, &catalog->frames, &(struct catalog_frame){.module = module, .offset = offset});
    if (number)
        ak_table_put(&owner->frames, offset, number);
    return number;
}

uint32_t catalog_add_node(struct catalog *catalog, uint32_t parent, uint32_t frame)
{
    return add(catalog, &catalog->nodes, &(struct catalog_node){.parent = parent, .frame = frame});
}

uint32_t catalog_file_thread(struct catalog *catalog, struct catalog_file *file, uint32_t thread)
{
    struct catalog_thread *item = catalog_thread(catalog, thread);
    uint32_t *number = &item->record.in_file[file->side];

    if (thread && !*number) {
        *number = ak_context_add_thread(file->pair->context, item->tid, item->alias);
        file->records++;
    }
    return *number;
}

static uint32_t file_module(struct catalog *catalog, struct catalog_file *file, uint32_t module)
{
    struct catalog_module *item = item_of(&catalog->modules, module);
    uint32_t *number = &item->record.in_file[file->side];

    if (module && !*number) {
        *number = symbol_image_add_module(file->pair->symbols, item->path, item->file);
        catalog->is_short |= !*number;
        file->records++;
    }
    return *number;
}

static uint32_t file_frame(struct catalog *catalog, struct catalog_file *file, uint32_t frame)
{
    struct catalog_frame *item = item_of(&catalog->frames, frame);
    uint32_t *number = &item->record.in_file[file->side];

    if (frame && !*number) {
        *number = symbol_image_add_frame(file->pair->symbols,
                                         file_module(catalog, file, item->module), item->offset);
        file->records++;
    }
    return *number;
}

/* It recurses no deeper than a recorded stack is. */
uint32_t catalog_file_node(struct catalog *catalog, struct catalog_file *file, uint32_t node)
{
    struct catalog_node *item;
    uint32_t *number;

    if (!node || node == AK_CUT_CALLERS)
        return node;
    item = catalog_node(catalog, node);
    number = &item->record.in_file[file->side];
    if (!*number) {
        uint32_t parent = catalog_file_node(catalog, file, item->parent);

        *number = ak_context_add_node(file->pair->context, parent,
                                      file_frame(catalog, file, item->frame));
        file->records++;
    }
    return *number;
}

void catalog_clear_side(struct catalog *catalog, unsigned side)
{
    struct catalog_table *tables[] = {&catalog->threads, &catalog->modules, &catalog->frames,
                                      &catalog->nodes};

    for (size_t i = 0; i < AK_COUNT(tables); i++)
        for (uint32_t number = 1; number <= tables[i]->numbers.highest; number++)
            ((struct catalog_record *)item_of(tables[i], number))->in_file[side] = 0;
}

/* NULL if there is no such record, or it was marked before. */
static void *mark(struct catalog_table *table, uint32_t number)
{
    struct catalog_record *record;

    if (!number || number > table->numbers.highest)
        return NULL;
    record = item_of(table, number);
    if (record->is_marked)
        return NULL;
    record->is_marked = true;
    return record;
}

void catalog_mark_thread(struct catalog *catalog, uint32_t thread)
{
    mark(&catalog->threads, thread);
}

void catalog_mark_module(struct catalog *catalog, uint32_t module)
{
    mark(&catalog->modules, module);
}

void catalog_mark_node(struct catalog *catalog, uint32_t node)
{
    for (const struct catalog_node *item; (item = mark(&catalog->nodes, node));
         node = item->parent) {
        const struct catalog_frame *frame = mark(&catalog->frames, item->frame);

        if (frame)
            catalog_mark_module(catalog, frame->module);
    }
}

static void forget_frame(struct catalog *catalog, void *item)
{
    const struct catalog_frame *frame = item;
    struct catalog_module *owner = item_of(&catalog->modules, frame->module);

    ak_table_take(&owner->frames, frame->offset);
}

static void forget_module(struct catalog *catalog, void *item)
{
    struct catalog_module *module = item;

    free(module->path);
    symbolizer_drop_file(catalog->symbolizer, module->file);
    ak_table_release(&module->frames);
}

static void sweep_table(struct catalog *catalog, struct catalog_table *table,
                        void (*forget)(struct catalog *, void *))
{
    for (uint32_t number = table->numbers.highest; number; number--) {
        struct catalog_record *record = item_of(table, number);

        if (record->exists && !record->is_marked && !record->in_file[0] && !record->in_file[1]) {
            if (forget)
                forget(catalog, record);
            memset(record, 0, table->item_bytes);
            numbers_give_back(&table->numbers, number);
        }
        record->is_marked = false;
    }
}

/* What a record in a file names is in that file too, so no table needs to look at another. */
void catalog_sweep(struct catalog *catalog)
{
    sweep_table(catalog, &catalog->threads, NULL);
    sweep_table(catalog, &catalog->nodes, NULL);
    sweep_table(catalog, &catalog->frames, forget_frame);
    sweep_table(catalog, &catalog->modules, forget_module);
}

static void release_table(struct catalog_table *table)
{
    ak_array_release(&table->items);
    numbers_release(&table->numbers);
}

void catalog_release(struct catalog *catalog)
{
    struct catalog_table *modules = &catalog->modules;

    for (uint32_t number = 0; modules->items.items && number <= modules->numbers.highest; number++)
        forget_module(catalog, item_of(modules, number));
    release_table(&catalog->threads);
    release_table(&catalog->modules);
    release_table(&catalog->frames);
    release_table(&catalog->nodes);
}
