/* Makes hybrid's slabs, and keeps the lists of those that have free objects. */
#include "designs/hybrid/slabs.h"

static size_t overhead_of(size_t bin)
{
    return AK_PAGE - ak_slab_capacity(bin) * bin * 8;
}

struct ak_object_list ak_slab_make(const struct ak_hybrid *self, struct ak_arena *arena,
                                   char *block, size_t bin)
{
    struct ak_object_list objects = {NULL, self->shapes[bin].capacity};
    char *page = block + AK_TAG;

    *ak_slab_of(arena->map, page) =
        (struct ak_slab){.arena = (uint8_t)(arena->used_tag >> AK_TAG_ARENA_SHIFT)};
    ak_set_kind(arena->map, page, bin);
    ak_tally(&arena->heap->overhead_bytes, overhead_of(bin));
    for (size_t i = objects.count; i--;) {
        struct ak_free_object *object = (struct ak_free_object *)(page + i * bin * 8);

        *object = (struct ak_free_object){objects.head, ak_key_for(self, object)};
        objects.head = object;
    }
    return objects;
}

void ak_slab_list(struct ak_arena *arena, char *page, size_t bin)
{
    struct ak_slab *slab = ak_slab_of(arena->map, page);
    char *next = arena->partial_slabs[bin];

    slab->prev = 0;
    slab->next = (uintptr_t)next;
    if (next)
        ak_slab_of(arena->map, next)->prev = (uintptr_t)page;
    arena->partial_slabs[bin] = page;
}

static void unlist(struct ak_arena *arena, struct ak_slab *slab, size_t bin)
{
    uintptr_t next = slab->next, prev = slab->prev;

    if (prev)
        ak_slab_of(arena->map, (char *)prev)->next = next;
    else
        arena->partial_slabs[bin] = (char *)next;
    if (next)
        ak_slab_of(arena->map, (char *)next)->prev = prev;
    slab->free_count = 0;
}

void ak_slab_dissolve(struct ak_arena *arena, char *page, size_t bin)
{
    unlist(arena, ak_slab_of(arena->map, page), bin);
    ak_set_kind(arena->map, page, AK_PAGE_TAGGED);
    ak_tally(&arena->heap->overhead_bytes, -overhead_of(bin));
    ak_arena_free(arena, page - AK_TAG);
}

struct ak_object_list ak_slabs_take(struct ak_arena *arena, size_t bin, size_t wanted)
{
    struct ak_object_list objects = {0};
    struct ak_free_object **tail = &objects.head;

    while (objects.count < wanted && arena->partial_slabs[bin]) {
        struct ak_slab *slab = ak_slab_of(arena->map, arena->partial_slabs[bin]);

        while (*tail)
            tail = &(*tail)->next;
        *tail = ak_slab_objects(slab, arena->partial_slabs[bin]);
        objects.count += slab->free_count;
        unlist(arena, slab, bin);
    }
    return objects;
}
