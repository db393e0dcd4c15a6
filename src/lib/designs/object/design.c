/* object: an object allocator for each multiple of 16 up to 4096, and mmapped blocks above that.
 *
 *   page    | next page | left gap | header pad object pad | inter gap | header pad ...
 *   free    | next | ... |       in the object itself
 *
 * An object need have no header, so a free finds its allocator by its address.
 *
 * The validator checks that
 *   the page list has every page, and the free list as many objects as are free
 *   a header says that its object is in use if and only if it is
 *   with debugging on, every pad holds its signature */
#include "designs/object/objects.h"
#include "designs/system.h"
#include "heap/mmapped.h"

#include <errno.h>

enum { STEP = 16, LARGEST = 4096, CLASSES = LARGEST / STEP, FEWEST_OBJECTS = 4 };

struct object {
    struct ak_heap heap;
    struct ak_objects_config config; /* of every class, apart from its object size */
    struct ak_table directory;
    struct ak_mmapped mmapped;
    struct ak_objects classes[CLASSES]; /* each is set up when its size is first asked for */
};

enum { OBJECTS, PAGES, PAD, HEADER, USER, ALIGN, DEBUG, PASS_THROUGH };

static const struct ak_option options[] = {
    [OBJECTS] = {"objects", NULL, 0, 0, 1 << 16, 1, "objects on a page, or 0 to fill a mapping"},
    [PAGES] = {"pages", NULL, 0, 0, UINT32_MAX, 1, "most pages of each size, or 0 for no limit"},
    [PAD] = {"pad", NULL, 0, 0, 1024, 1, "pad bytes on each side of an object"},
    [HEADER] = {.name = "header",
                .words = "none|basic|extended|external",
                .help = "kind of header"},
    [USER] = {"user", NULL, 0, 0, 1024, 1, "user bytes in an extended header"},
    [ALIGN] = {"align", NULL, 16, 0, 4096, 1, "alignment of objects, or 0 for none"},
    [DEBUG] = {.name = "debug", .words = "off|on", .help = "signatures, and checks on free"},
    [PASS_THROUGH] = {.name = "passthrough", .words = "off|on", .help = "use the system's malloc"},
};

/* As many objects as fill the smallest run that holds a few. */
static size_t objects_to_fill(struct ak_objects_config config)
{
    struct ak_layout layout;
    size_t run_size;

    config.objects_per_page = FEWEST_OBJECTS;
    ak_layout_init(&layout, &config);
    run_size = ak_runs_least_size(&layout, config.alignment);
    do {
        config.objects_per_page++;
        ak_layout_init(&layout, &config);
    } while (ak_runs_least_size(&layout, config.alignment) == run_size);
    return config.objects_per_page - 1;
}

/* The options' limits keep every configuration within those of the object allocator. */
static void set_up(struct object *self, struct ak_objects *objects)
{
    struct ak_objects_config config = self->config;

    config.object_size = (size_t)(objects - self->classes + 1) * STEP;
    if (!config.objects_per_page)
        config.objects_per_page = objects_to_fill(config);
    ak_objects_init(objects, &config, &self->directory);
}

/* The allocator that owns the payload; NULL for an mmapped block. */
static struct ak_objects *class_of(const struct ak_heap *heap, const void *payload)
{
    const struct ak_run *run = ak_run_of(&((const struct object *)heap)->directory, payload);

    return run ? (struct ak_objects *)run->owner : NULL;
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    return ak_mmapped_alloc(&((struct object *)heap)->mmapped, heap, alignment, size);
}

static size_t overhead_of(const struct ak_objects *objects)
{
    const struct ak_layout *layout = &objects->runs.layout;

    return objects->runs.bytes - objects->stats.pages_in_use * layout->count * layout->block;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    struct object *self = (struct object *)heap;
    struct ak_objects *objects;
    size_t held;
    void *payload;

    if (size > LARGEST)
        return alloc_aligned(heap, heap->alignment, size);
    objects = &self->classes[(size - 1) / STEP];
    if (!objects->stats.object_size)
        set_up(self, objects);
    held = objects->runs.bytes;
    heap->overhead_bytes -= overhead_of(objects);
    if (ak_objects_alloc(objects, NULL, &payload) != AK_OBJECTS_OK)
        errno = ENOMEM;
    heap->overhead_bytes += overhead_of(objects);
    if (objects->runs.bytes != held)
        ak_count_growth(heap, objects->runs.bytes - held);
    return payload;
}

static bool release(struct ak_heap *heap, void *payload)
{
    struct ak_objects *objects = class_of(heap, payload);

    if (!objects)
        return ak_mmapped_free(&((struct object *)heap)->mmapped, heap, payload);
    return ak_objects_free(objects, payload) == AK_OBJECTS_OK || ak_refuse_pointer();
}

static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    const struct ak_objects *objects = class_of(heap, payload);

    (void)request;
    if (!objects)
        return ak_mmapped_footprint(payload);
    return (struct ak_footprint){objects->runs.layout.block,
                                 objects->runs.layout.block - objects->stats.object_size, 0};
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    return ak_usable_part(footprint(heap, payload, 0));
}

/* A block stays while it is the one that the new size would get. */
static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    const struct ak_objects *objects = class_of(heap, payload);
    size_t usable;

    if (objects ? objects->debug && ak_objects_check(objects, payload) != AK_OBJECTS_OK
                : !ak_mmapped_has(&((struct object *)heap)->mmapped, payload)) {
        errno = EINVAL;
        return NULL;
    }
    usable = usable_size(heap, payload);
    if (size <= usable && usable - size < (objects ? STEP : AK_PAGE))
        return payload;
    return ak_move_block(heap, payload, usable, size);
}

static bool walk(const struct ak_heap *heap, const struct ak_walk *walk)
{
    const struct object *self = (const struct object *)heap;
    size_t region = 0;

    for (size_t i = 0; i < CLASSES; i++)
        if (!ak_objects_walk(&self->classes[i], &region, walk))
            return false;
    return ak_mmapped_walk(&self->mmapped, region, walk);
}

/* A list's number is its object size. */
static bool walk_lists(const struct ak_heap *heap, struct ak_list_walk *walk)
{
    const struct object *self = (const struct object *)heap;

    for (const struct ak_objects *objects = self->classes; objects < self->classes + CLASSES;
         objects++) {
        const struct ak_layout *layout = &objects->runs.layout;

        for (const char *object = objects->free_list; object; object = ak_link_in(object)) {
            const struct ak_block *block =
                walk->visit(walk, layout->object, ak_layout_header(layout, object));

            if (!block)
                return false;
            if (block->size != layout->block)
                return ak_broken(walk->error, block, "it is on the wrong list for its size");
        }
    }
    return true;
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    const uint64_t *values = spec->values;
    size_t alignment = ak_max(values[ALIGN], 1);

    if (spec->preloaded)
        alignment = ak_round_up(alignment, 16);
    ((struct object *)heap)->config =
        (struct ak_objects_config){.objects_per_page = values[OBJECTS],
                                   .max_pages = values[PAGES],
                                   .pad_bytes = values[PAD],
                                   .header = values[HEADER],
                                   .user_bytes = values[USER],
                                   .alignment = alignment,
                                   .debug = values[DEBUG]};
    heap->alignment = alignment & -alignment;
    return true;
}

static void destroy(struct ak_heap *heap)
{
    struct object *self = (struct object *)heap;

    for (size_t i = 0; i < CLASSES; i++)
        ak_objects_release(&self->classes[i]);
    ak_table_release(&self->directory);
    ak_mmapped_release(&self->mmapped);
}

static void redirect(struct ak_spec *spec)
{
    if (spec->values[PASS_THROUGH])
        spec->design = &ak_system_design;
}

const struct ak_design ak_object_design = {
    .name = "object",
    .summary = "pages of fixed-size objects for each multiple of 16, with debugging aids",
    .options = options,
    .option_count = AK_COUNT(options),
    .state_size = sizeof(struct object),
    .redirect = redirect,
    .create = create,
    .destroy = destroy,
    .alloc = alloc,
    .alloc_aligned = alloc_aligned,
    .resize = resize,
    .release = release,
    .usable_size = usable_size,
    .footprint = footprint,
    .walk = walk,
    .walk_lists = walk_lists,
};
