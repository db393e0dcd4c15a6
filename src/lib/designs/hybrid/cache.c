/* Gives the lists of a thread's cache back to the arenas that their objects came from. */
#include "designs/hybrid/cache.h"

#include "designs/hybrid/inbox.h"

void ak_give_back(struct ak_hybrid *self, struct ak_arena *arena, size_t bin,
                  struct ak_free_object *objects)
{
    size_t own = arena->used_tag >> AK_TAG_ARENA_SHIFT;

    /* Merging reads the neighbours' tags, and these misses can overlap. */
    if (!ak_is_slab_bin(bin))
        for (const struct ak_free_object *object = objects; object; object = object->next)
            __builtin_prefetch((const char *)object + bin * 8, 1);
    while (objects) {
        struct ak_free_object *first = objects, *last = first;
        size_t owner = ak_owner_of(self, first, bin), count = 1;

        if (ak_likely(owner == own)) {
            objects = first->next;
            ak_take_back(self, arena, first, bin);
            continue;
        }
        for (; last->next && ak_owner_of(self, last->next, bin) == owner; count++)
            last = last->next;
        objects = last->next;
        ak_inbox_send(self, self->arenas[owner], first, last, count * bin * 8);
    }
}

/* Gives back all but the `kept` newest of a list, which is longer than that. */
static void flush_bin(struct ak_cache *cache, struct ak_arena *arena, size_t bin, int kept)
{
    struct ak_free_object **link = &cache->heads[bin];

    for (int i = 0; i < kept; i++)
        link = &(*link)->next;
    ak_give_back(cache->owner, arena, bin, *link);
    *link = NULL;
    cache->room[bin] = (int16_t)(ak_cache_limit(bin) - kept);
}

void ak_cache_make_room(struct ak_cache *cache, struct ak_arena *arena, size_t bin)
{
    flush_bin(cache, arena, bin,
              ak_is_slab_bin(bin) ? AK_REFILL_OBJECTS : ak_cache_limit(bin) * 3 / 4);
}

void ak_cache_flush(struct ak_cache *cache, struct ak_arena *arena)
{
    for (size_t bin = 1; bin < AK_BINS; bin++)
        if (cache->heads[bin])
            flush_bin(cache, arena, bin, 0);
    while (cache->shelf.filled) {
        struct ak_free_object *block =
            ak_row_pop(&cache->shelf, (size_t)__builtin_ctzll(cache->shelf.filled));

        ak_give_back(cache->owner, arena, ak_bin_of(cache->owner, block), block);
    }
}
