#include "designs/hybrid/slabs.h"

static size_t overhead_of(size_t bin)
{
    return AK_COUNTS ? AK_PAGE - ak_slab_capacity(bin) * bin * 8 : 0;
}

struct ak_spares ak_slab_make(struct ak_hybrid *self, char *block, size_t bin)
{
    struct ak_spares spares = {NULL, ak_slab_capacity(bin)};
    size_t units = bin / 2, reciprocal = 0x8000 / units + 1;

    *ak_page_of(self, block + AK_TAG) =
        (struct ak_page){.reciprocal = (uint16_t)reciprocal,
                         .bound = (uint8_t)(spares.count * (units * reciprocal - 0x8000)),
                         .bin = (uint8_t)bin};
    self->heap.overhead_bytes += overhead_of(bin);
    for (size_t i = spares.count; i--;) {
        struct ak_spare *object = (struct ak_spare *)(block + AK_TAG + i * bin * 8);

        *object = (struct ak_spare){spares.head, ak_key_for(self, object)};
        spares.head = object;
    }
    return spares;
}

/* Page 0 takes the writes that a missing neighbour would get. */
static void open_slab(struct ak_hybrid *self, struct ak_page *page)
{
    uint32_t *head = &self->open_slabs[page->bin];

    page->prev = 0;
    page->next = *head;
    self->pages[page->next].prev = *head = (uint32_t)(page - self->pages);
}

static void close_slab(struct ak_hybrid *self, struct ak_page *page)
{
    *(page->prev ? &self->pages[page->prev].next : &self->open_slabs[page->bin]) = page->next;
    self->pages[page->next].prev = page->prev;
    page->spare_count = 0;
}

struct ak_spares ak_slabs_take(struct ak_hybrid *self, size_t bin, size_t wanted)
{
    struct ak_spares spares = {0};
    struct ak_spare **tail = &spares.head;

    while (spares.count < wanted && self->open_slabs[bin]) {
        struct ak_page *page = &self->pages[self->open_slabs[bin]];

        while (*tail)
            tail = &(*tail)->next;
        *tail = (struct ak_spare *)(ak_page_start(self, page) + page->first);
        spares.count += page->spare_count;
        close_slab(self, page);
    }
    return spares;
}

void ak_slabs_return(struct ak_hybrid *self, size_t bin, struct ak_spare *objects)
{
    size_t capacity = ak_slab_capacity(bin);

    for (struct ak_spare *object = objects, *next; object; object = next) {
        struct ak_page *page = &self->pages[(size_t)((char *)object - self->base) / AK_PAGE];
        size_t offset = (uintptr_t)object % AK_PAGE;

        next = object->next;
        object->next = (struct ak_spare *)((char *)object - offset + page->first);
        page->first = (uint16_t)offset;
        if (!page->spare_count++) {
            object->next = NULL;
            open_slab(self, page);
        } else if (page->spare_count == capacity) {
            close_slab(self, page);
            page->bin = 0;
            self->heap.overhead_bytes -= overhead_of(bin);
            ak_arena_free(&self->arena, (char *)object - offset - AK_TAG);
        }
    }
}
