/* Allocating and freeing objects. */
#include "designs/object/objects.h"

#include "base/memory.h"
#include "designs/seglist.h"
#include "heap/spec.h"

#include <stdlib.h>

const char *ak_objects_message(enum ak_objects_code code)
{
    static const char *const messages[] = {
        [AK_OBJECTS_OK] = "no error",
        [AK_OBJECTS_NO_MEMORY] = "no memory: the system has none to give",
        [AK_OBJECTS_NO_PAGES] = "no pages: all are full, and the limit allows no more",
        [AK_OBJECTS_BAD_BOUNDARY] = "bad boundary: it is on no page, or not at an object's start",
        [AK_OBJECTS_MULTIPLE_FREE] = "multiple free: the object is already free",
        [AK_OBJECTS_CORRUPTED_BLOCK] = "corrupted block: a pad of the object was overwritten",
        [AK_OBJECTS_BAD_CONFIG] =
            "bad configuration: an object needs 8 bytes; a page, 1 object to 1 GiB",
    };

    return (unsigned)code < AK_COUNT(messages) ? messages[code] : "unknown code";
}

static void push(struct ak_objects *self, char *object)
{
    ak_set_link(object, self->free_list);
    self->free_list = object;
    self->stats.free_objects++;
}

static enum ak_objects_code add_page(struct ak_objects *self)
{
    const struct ak_layout *layout = &self->runs.layout;
    char *page;

    if (self->max_pages && self->stats.pages_in_use == self->max_pages)
        return AK_OBJECTS_NO_PAGES;
    page = ak_runs_take_page(&self->runs);
    if (!page)
        return AK_OBJECTS_NO_MEMORY;
    ak_set_link(page, self->page_list);
    self->page_list = page;
    self->stats.pages_in_use++;
    if (self->debug)
        ak_layout_sign(layout, page);
    for (size_t i = 0; i < layout->count; i++) {
        char *object = ak_layout_object(layout, page, i);

        if (layout->header)
            memset(ak_layout_header(layout, object), 0, layout->header);
        if (self->debug)
            memset(object, AK_SIGN_UNALLOCATED, layout->object);
        push(self, object);
    }
    return AK_OBJECTS_OK;
}

/* Not by ak_heap_create, whose table of designs is built on this file. */
static struct ak_heap *create_record_heap(void)
{
    struct ak_spec spec = {.design = &ak_seglist_design};

    return ak_spec_read_options(":chunk=4K", &spec, NULL) ? ak_heap_from_spec(&spec, NULL) : NULL;
}

static struct ak_object_record *make_record(struct ak_objects *self, uint32_t number,
                                            const char *label)
{
    size_t label_size = label ? strlen(label) + 1 : 0;
    struct ak_object_record *record;

    if (!self->records)
        self->records = create_record_heap();
    record = self->records ? ak_malloc(self->records, sizeof *record + label_size) : NULL;
    if (record)
        *record = (struct ak_object_record){true, number,
                                            label ? memcpy(record + 1, label, label_size) : NULL};
    return record;
}

static enum ak_objects_code alloc_from_system(struct ak_objects *self, void **object)
{
    struct ak_objects_stats *stats = &self->stats;

    *object = malloc(stats->object_size);
    if (!*object)
        return AK_OBJECTS_NO_MEMORY;
    stats->allocations++;
    stats->most_objects = ak_max(stats->most_objects, stats->allocations - stats->deallocations);
    return AK_OBJECTS_OK;
}

enum ak_objects_code ak_objects_alloc(struct ak_objects *self, const char *label, void **object)
{
    const struct ak_layout *layout = &self->runs.layout;
    uint32_t number = (uint32_t)(self->stats.allocations + 1);
    struct ak_object_record *record = NULL;
    enum ak_objects_code code;

    if (self->pass_through)
        return alloc_from_system(self, object);
    *object = NULL;
    code = self->free_list ? AK_OBJECTS_OK : add_page(self);
    if (code != AK_OBJECTS_OK)
        return code;
    if (layout->kind == AK_HEADER_EXTERNAL && !(record = make_record(self, number, label)))
        return AK_OBJECTS_NO_MEMORY;
    *object = self->free_list;
    self->free_list = ak_link_in(*object);
    if (layout->header)
        ak_layout_mark(layout, *object, true, number, record);
    if (self->debug) {
        ak_bit_put(ak_object_bit(&self->runs, *object), true);
        memset(*object, AK_SIGN_ALLOCATED, layout->object);
    }
    self->stats.allocations++;
    self->stats.free_objects--;
    self->stats.objects_in_use++;
    self->stats.most_objects = ak_max(self->stats.most_objects, self->stats.objects_in_use);
    return AK_OBJECTS_OK;
}

enum ak_objects_code ak_objects_check(const struct ak_objects *self, const void *object)
{
    struct ak_bit bit = ak_object_bit(&self->runs, object);

    if (!bit.run)
        return AK_OBJECTS_BAD_BOUNDARY;
    if (!ak_bit_is_set(bit))
        return AK_OBJECTS_MULTIPLE_FREE;
    return ak_layout_pads_are_whole(&self->runs.layout, object) ? AK_OBJECTS_OK
                                                                : AK_OBJECTS_CORRUPTED_BLOCK;
}

enum ak_objects_code ak_objects_free(struct ak_objects *self, void *object)
{
    const struct ak_layout *layout = &self->runs.layout;

    if (!object)
        return AK_OBJECTS_OK;
    if (self->pass_through) {
        free(object);
        self->stats.deallocations++;
        return AK_OBJECTS_OK;
    }
    if (self->debug) {
        enum ak_objects_code code = ak_objects_check(self, object);

        if (code != AK_OBJECTS_OK)
            return code;
        ak_bit_put(ak_object_bit(&self->runs, object), false);
        memset(object, AK_SIGN_FREED, layout->object);
    }
    if (layout->kind == AK_HEADER_EXTERNAL)
        ak_free(self->records, ak_link_in(ak_layout_header(layout, object)));
    if (layout->header)
        ak_layout_mark(layout, object, false, 0, NULL);
    push(self, object);
    self->stats.deallocations++;
    self->stats.objects_in_use--;
    return AK_OBJECTS_OK;
}

bool ak_objects_init(struct ak_objects *self, const struct ak_objects_config *config,
                     struct ak_table *directory)
{
    const struct ak_layout *layout = &self->runs.layout;

    if (!ak_layout_init(&self->runs.layout, config))
        return false;
    ak_runs_init(&self->runs, config->alignment, directory);
    self->max_pages = config->max_pages;
    self->debug = config->debug;
    self->pass_through = config->pass_through;
    self->stats = (struct ak_objects_stats){.object_size = layout->object,
                                            .page_size = layout->page,
                                            .left_gap = layout->left,
                                            .inter_gap = layout->inter};
    return true;
}

void ak_objects_release(struct ak_objects *self)
{
    ak_runs_release(&self->runs);
    ak_heap_destroy(self->records);
    ak_table_release(&self->own_directory);
}

enum ak_objects_code ak_objects_create(const struct ak_objects_config *config,
                                       struct ak_objects **objects)
{
    struct ak_objects *self = ak_map(sizeof *self);
    enum ak_objects_code code = AK_OBJECTS_NO_MEMORY;

    if (self && !ak_objects_init(self, config, &self->own_directory))
        code = AK_OBJECTS_BAD_CONFIG;
    else if (self)
        code = self->pass_through ? AK_OBJECTS_OK : add_page(self);
    if (code != AK_OBJECTS_OK)
        ak_objects_destroy(self);
    *objects = code == AK_OBJECTS_OK ? self : NULL;
    return code;
}

void ak_objects_destroy(struct ak_objects *self)
{
    if (self)
        ak_objects_release(self);
    ak_unmap(self, sizeof *self);
}

const struct ak_objects_stats *ak_objects_stats(const struct ak_objects *self)
{
    return &self->stats;
}

const void *ak_objects_page_list(const struct ak_objects *self)
{
    return self->page_list;
}

const void *ak_objects_free_list(const struct ak_objects *self)
{
    return self->free_list;
}
