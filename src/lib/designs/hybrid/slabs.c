/* Makes hybrid's slabs, and moves lists of free objects out of them and back. */
#include "designs/hybrid/slabs.h"

static size_t overhead_of(size_t bin)
{
    return AK_COUNTS ? AK_PAGE - ak_slab_capacity(bin) * bin * 8 : 0;
}

struct ak_object_list ak_slab_make(struct ak_hybrid *self, char *block, size_t bin)
{
    struct ak_object_list objects = {NULL, ak_slab_capacity(bin)};
    size_t units = bin / 2, reciprocal = 0x8000 / units + 1;

    *ak_page_of(self, block + AK_TAG) =
        (struct ak_page){.reciprocal = (uint16_t)reciprocal,
                         .bound = (uint8_t)(objects.count * (units * reciprocal - 0x8000)),
                         .bin = (uint8_t)bin};
    self->heap.overhead_bytes += overhead_of(bin);
    for (size_t i = objects.count; i--;) {
        struct ak_free_object *object = (struct ak_free_object *)(block + AK_TAG + i * bin * 8);

        *object = (struct ak_free_object){objects.head, ak_key_for(self, object)};
        objects.head = object;
    }
    return objects;
}

/* Page 0 takes the writes that a missing neighbour would get. */
static void link_slab(struct ak_hybrid *self, struct ak_page *page)
{
    uint32_t *head = &self->partial_slabs[page->bin];

    page->prev = 0;
    page->next = *head;
    self->pages[page->next].prev = *head = (uint32_t)(page - self->pages);
}

static void unlink_slab(struct ak_hybrid *self, struct ak_page *page)
{
    *(page->prev ? &self->pages[page->prev].next : &self->partial_slabs[page->bin]) = page->next;
    self->pages[page->next].prev = page->prev;
    page->free_count = 0;
}

struct ak_object_list ak_slabs_take(struct ak_hybrid *self, size_t bin, size_t wanted)
{
    struct ak_object_list objects = {0};
    struct ak_free_object **tail = &objects.head;

    while (objects.count < wanted && self->partial_slabs[bin]) {
        struct ak_page *page = &self->pages[self->partial_slabs[bin]];

        while (*tail)
            tail = &(*tail)->next;
        *tail = (struct ak_free_object *)(ak_page_start(self, page) + page->first);
        objects.count += page->free_count;
        unlink_slab(self, page);
    }
    return objects;
}

void ak_slabs_return(struct ak_hybrid *self, size_t bin, struct ak_free_object *objects)
{
    size_t capacity = ak_slab_capacity(bin);

    for (struct ak_free_object *object = objects, *next; object; object = next) {
        struct ak_page *page = &self->pages[(size_t)((char *)object - self->base) / AK_PAGE];
        size_t offset = (uintptr_t)object % AK_PAGE;

        next = object->next;
        object->next = (struct ak_free_object *)((char *)object - offset + page->first);
        page->first = (uint16_t)offset;
        if (!page->free_count++) {
            object->next = NULL;
            link_slab(self, page);
        } else if (page->free_count == capacity) {
            unlink_slab(self, page);
            page->bin = 0;
            self->heap.overhead_bytes -= overhead_of(bin);
            ak_arena_free(&self->arena, (char *)object - offset - AK_TAG);
        }
    }
}
