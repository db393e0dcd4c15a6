/* The calls that sweep all of an object allocator's pages: visiting, validating and trimming. */
#include "designs/object/objects.h"

/* Without debugging, allocating and freeing touch no bits; the free list then says which is which.
 */
bool ak_objects_sync_bits(const struct ak_objects *self)
{
    size_t listed = 0;

    if (self->debug)
        return true;
    for (struct ak_run *run = self->runs.newest; run; run = run->next) {
        for (size_t page = 0; page < self->runs.pages_per_run; page++) {
            struct ak_bit bit = ak_page_bit(&self->runs, ak_run_page(run, page));

            for (size_t i = 0; ak_bit_is_set(bit) && i < self->runs.layout.count; i++)
                ak_bit_put(ak_bit_on_page(bit, i), true);
        }
    }
    for (const char *object = self->free_list; object; object = ak_link_in(object), listed++) {
        struct ak_bit bit = ak_object_bit(&self->runs, object);

        if (!ak_bit_is_set(bit))
            return false;
        ak_bit_put(bit, false);
    }
    return listed == self->stats.free_objects;
}

void ak_objects_set_debug(struct ak_objects *self, bool on)
{
    if (on && !self->debug) {
        ak_objects_sync_bits(self);
        for (char *page = self->page_list; page; page = ak_link_in(page))
            ak_layout_sign(&self->runs.layout, page);
    }
    self->debug = on;
}

typedef bool object_test(const struct ak_objects *self, const char *object);

static bool is_in_use(const struct ak_objects *self, const char *object)
{
    return ak_bit_is_set(ak_object_bit(&self->runs, object));
}

static bool is_corrupted(const struct ak_objects *self, const char *object)
{
    return self->debug && !ak_layout_pads_are_whole(&self->runs.layout, object);
}

static size_t visit_page(const struct ak_objects *self, const char *page, object_test *wanted,
                         ak_object_visitor *visit, void *context)
{
    size_t count = 0;

    for (size_t i = 0; i < self->runs.layout.count; i++) {
        const char *object = ak_layout_object(&self->runs.layout, page, i);

        if (!wanted(self, object))
            continue;
        if (visit)
            visit(object, self->stats.object_size, context);
        count++;
    }
    return count;
}

static size_t visit_pages(const struct ak_objects *self, object_test *wanted,
                          ak_object_visitor *visit, void *context)
{
    size_t count = 0;

    for (const char *page = self->page_list; page; page = ak_link_in(page))
        count += visit_page(self, page, wanted, visit, context);
    return count;
}

size_t ak_objects_visit_in_use(struct ak_objects *self, ak_object_visitor *visit, void *context)
{
    ak_objects_sync_bits(self);
    return visit_pages(self, is_in_use, visit, context);
}

size_t ak_objects_validate_pages(struct ak_objects *self, ak_object_visitor *visit, void *context)
{
    return visit_pages(self, is_corrupted, visit, context);
}

/* Takes whatever lies on a page that is no longer in use off a list, and keeps the rest in order.
 */
static void prune(const struct ak_objects *self, char **head)
{
    char *holder = (char *)head;

    for (char *item = *head; item; item = ak_link_in(item)) {
        if (ak_bit_is_set(ak_page_bit(&self->runs, item)))
            holder = item;
        else
            ak_set_link(holder, ak_link_in(item));
    }
}

size_t ak_objects_free_empty_pages(struct ak_objects *self)
{
    size_t freed = 0;

    if (!ak_objects_sync_bits(self))
        return 0;
    for (const char *page = self->page_list; page; page = ak_link_in(page)) {
        if (!visit_page(self, page, is_in_use, NULL, NULL)) {
            ak_bit_put(ak_page_bit(&self->runs, page), false);
            freed++;
        }
    }
    prune(self, &self->free_list);
    prune(self, &self->page_list);
    ak_runs_collect(&self->runs);
    self->stats.pages_in_use -= freed;
    self->stats.free_objects -= freed * self->runs.layout.count;
    return freed;
}
