/* Hybrid's calls that are given a block: the slow path of free, and realloc. */
#include "designs/hybrid/hybrid.h"

#include "designs/hybrid/inbox.h"
#include "designs/hybrid/upkeep.h"

#include <errno.h>
#include <string.h>

static bool is_on(const struct ak_free_object *list, const void *payload)
{
    while (list && list != payload)
        list = list->next;
    return list;
}

/* The block's arena; NULL if the header names none, or claims a size that ends outside the heap. */
static AK_ALWAYS_INLINE struct ak_arena *arena_of(const struct ak_hybrid *self, const char *payload,
                                                  size_t bin)
{
    size_t owner = ak_owner_of(self, payload, bin);

    return ak_likely(owner < ak_arena_count(self) &&
                     ak_kind_of(&self->map, payload + bin * 8) != AK_PAGE_FOREIGN)
               ? self->arenas[owner]
               : NULL;
}

/* Whether what follows a used block's payload is what must. Needs the lock. */
static bool ends_well(const struct ak_arena *arena, const char *payload, size_t bin)
{
    const char *next = payload + bin * 8;

    return next == arena->top || (ak_tagged_size(next) && !(ak_tag_of(next) & AK_TAG_AFTER_FREE));
}

/* Whether a block that has its key is really free. Other threads' caches cannot be searched, so a
 * block that is in one passes for live. */
static __attribute__((noinline)) bool is_free(struct ak_hybrid *self, struct ak_cache *cache,
                                              const void *payload, size_t bin)
{
    struct ak_arena *arena = arena_of(self, payload, bin);
    bool locked, found;

    if (!arena || (bin < AK_BINS ? is_on(cache->heads[bin], payload)
                                 : ak_shelf_has(&cache->shelf, payload, bin)))
        return true;
    locked = ak_lock_take(&arena->lock);
    ak_inbox_empty(self, arena, NULL);
    found = ak_bin_of(self, payload) != bin ||
            (ak_is_slab_bin(bin) &&
             is_on(ak_slab_objects(ak_slab_of(&self->map, payload), payload), payload));
    ak_lock_drop(&arena->lock, locked);
    return found;
}

/* A size that was freed is likely to be asked for again, and is then better kept in an arena. */
static __attribute__((noinline)) bool free_mapped(struct ak_hybrid *self, void *payload)
{
    size_t size;

    if (!ak_is_mapped(&self->map, payload))
        return ak_refuse_pointer();
    size = ak_mapping_of(payload)->size;
    if (size < AK_MOST_MMAP_THRESHOLD &&
        size >= __atomic_load_n(&self->mmap_threshold, __ATOMIC_RELAXED))
        __atomic_store_n(&self->mmap_threshold, size + AK_PAGE, __ATOMIC_RELAXED);
    ak_mapped_free(&self->mapped, payload);
    return true;
}

/* After a free that reached the thread's arena, whose lock is held. If a quiet spell follows and
 * there is much to give back, the very next free is to notice. */
static void tidy(struct ak_cache *cache)
{
    ak_purge_excess(cache->arena);
    if (ak_unlikely(ak_arena_dirty(cache->arena) > AK_LEAST_EXCESS / 4))
        cache->frees_until_look = 0;
}

static void free_to_full_list(struct ak_hybrid *self, struct ak_cache *cache, void *payload,
                              size_t bin)
{
    bool locked = ak_lock_take(&cache->arena->lock);

    ak_cache_make_room(cache, cache->arena, bin);
    tidy(cache);
    ak_lock_drop(&cache->arena->lock, locked);
    ak_cache_push(self, cache, payload, bin);
}

static bool free_to_arena(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t bin)
{
    struct ak_arena *arena = arena_of(self, payload, bin);
    struct ak_free_object *object = payload;
    bool locked, is_sound;

    if (!arena)
        return ak_refuse_pointer();
    if (arena != cache->arena) {
        object->key = ak_key_for(self, object);
        ak_inbox_send(self, arena, object, object, bin * 8);
        return true;
    }
    locked = ak_lock_take(&arena->lock);
    is_sound = ak_is_slab_bin(bin) || ends_well(arena, payload, bin);
    if (is_sound) {
        object->key = ak_key_for(self, object);
        ak_take_back(self, arena, object, bin);
        tidy(cache);
    }
    ak_lock_drop(&arena->lock, locked);
    return is_sound || ak_refuse_pointer();
}

bool ak_hybrid_free_slowly(struct ak_hybrid *self, struct ak_cache *cache, void *payload,
                           size_t bin)
{
    if (cache->frees_until_look < 0 || !bin) {
        cache->frees_until_look = AK_FREES_PER_LOOK;
        if (self->watches_clock)
            ak_sweep_if_due(self);
    }
    if (!bin)
        return free_mapped(self, payload);
    if (ak_unlikely(ak_has_key(self, payload)) && is_free(self, cache, payload, bin))
        return ak_refuse_pointer();
    if (ak_cache_push(self, cache, payload, bin))
        return true;
    if (bin >= AK_BINS || !cache->owner)
        return free_to_arena(self, cache, payload, bin);
    free_to_full_list(self, cache, payload, bin);
    return true;
}

/* Leaves the pages alone that are to stay zero, as the program may never have touched them. */
static __attribute__((noinline)) void copy_sparsely(char *to, const char *from, size_t size,
                                                    bool is_fresh)
{
    for (size_t at = 0, part; at < size; at += part) {
        part = ak_min(size - at, AK_PAGE - (uintptr_t)(to + at) % AK_PAGE);
        if (!ak_is_zero(from + at, part) || (!is_fresh && !ak_is_zero(to + at, part)))
            memcpy(to + at, from + at, part);
    }
}

/* `bin` is 0 for a block that is mapped alone. With nowhere to go, a block can still shrink. */
static AK_ALWAYS_INLINE void *move(struct ak_hybrid *self, struct ak_cache *cache, void *payload,
                                   size_t bin, void *moved, size_t size)
{
    size_t usable = bin ? bin * 8 : ak_usable_part(ak_mapped_footprint(payload));
    size_t kept = self->heap.skips_copy ? 0 : ak_min(usable, size);

    if (!moved)
        return size <= usable ? payload : NULL;
    /* gcc makes a memcpy of a small size into a string instruction, which is slow to start. */
    if (ak_likely(kept < AK_LEAST_TRACKED))
        memmove(moved, payload, kept);
    else
        copy_sparsely(moved, payload, kept, ak_is_mapped(&self->map, moved));
    if (!ak_cache_push(self, cache, payload, bin))
        ak_hybrid_free_slowly(self, cache, payload, bin);
    return moved;
}

static __attribute__((noinline)) void *resize_mapped(struct ak_hybrid *self, struct ak_cache *cache,
                                                     void *payload, size_t size)
{
    void *moved = NULL;

    if (!ak_is_mapped(&self->map, payload))
        return ak_refuse_pointer(), NULL;
    if (size >= AK_LEAST_MMAP_THRESHOLD / 2) {
        if (size > ak_usable_part(ak_mapped_footprint(payload)))
            ak_hybrid_prepare_to_map(self, cache);
        moved = ak_mapped_resize(&self->mapped, payload, size);
        if (!moved && errno == ENOMEM) {
            ak_hybrid_make_way(self, cache);
            moved = ak_mapped_resize(&self->mapped, payload, size);
        }
    }
    return moved ? moved : move(self, cache, payload, 0, ak_hybrid_alloc(self, cache, size), size);
}

/* A block that has grown large is mapped alone, where it can go on growing without being copied.
 * One that is nearly so may use the top freely, as no flush would make up for a copy of it. */
static __attribute__((noinline)) void *resize_tagged(struct ak_hybrid *self, struct ak_cache *cache,
                                                     void *payload, size_t bin, size_t size)
{
    struct ak_arena *arena = arena_of(self, payload, bin);
    bool goes_large = size > bin * 8 && ak_is_large(self, size, 16);
    bool locked, is_sound, stays;
    size_t limit;
    void *moved;

    if (!arena)
        return ak_refuse_pointer(), NULL;
    locked = ak_lock_take(&arena->lock);
    is_sound = ends_well(arena, payload, bin);
    limit = size < AK_LEAST_MMAP_THRESHOLD ? arena->flush_limit : SIZE_MAX;
    stays = is_sound && ak_arena_resize(arena, (char *)payload - AK_TAG, ak_arena_need(size),
                                        goes_large ? 0 : limit);
    ak_purge_excess(arena);
    ak_lock_drop(&arena->lock, locked);
    if (!is_sound)
        return ak_refuse_pointer(), NULL;
    if (stays)
        return payload;
    moved = goes_large ? ak_mapped_alloc(&self->mapped, 16, size) : NULL;
    return move(self, cache, payload, bin, moved ? moved : ak_hybrid_alloc(self, cache, size),
                size);
}

void *ak_hybrid_resize(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t size)
{
    size_t bin = ak_bin_of(self, payload), usable = bin * 8;
    void *cached;

    if (!bin)
        return resize_mapped(self, cache, payload, size);
    if (ak_unlikely(ak_has_key(self, payload)) && is_free(self, cache, payload, bin))
        return ak_refuse_pointer(), NULL;
    if (size <= usable && usable - size < ak_max(32, usable / 16))
        return payload;
    if (ak_is_slab_bin(bin))
        return move(self, cache, payload, bin, ak_hybrid_alloc(self, cache, size), size);
    cached = size <= AK_LARGEST_CACHED ? ak_cache_pop(self, cache, size) : NULL;
    return cached ? move(self, cache, payload, bin, cached, size)
                  : resize_tagged(self, cache, payload, bin, size);
}

struct ak_footprint ak_hybrid_footprint(const struct ak_hybrid *self, const void *payload)
{
    size_t kind = ak_kind_of(&self->map, payload);

    if (kind == AK_PAGE_MAPPED || kind == AK_PAGE_FOREIGN)
        return ak_mapped_footprint(payload);
    if (ak_is_slab_bin(kind))
        return (struct ak_footprint){.size = kind * 8};
    return (struct ak_footprint){ak_tagged_size((const char *)payload - AK_TAG), AK_TAG, 0};
}
