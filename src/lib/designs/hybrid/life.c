/* The start and end of a hybrid heap, of each thread's use of it, and of a fork. */
#include "designs/hybrid/hybrid.h"

#include "base/memory.h"
#include "base/system.h"
#include "designs/hybrid/inbox.h"
#include "designs/hybrid/upkeep.h"

#include <string.h>
#include <sys/auxv.h>

/* Returns its number, or AK_MOST_ARENAS if there can be no more. */
static size_t add_arena(struct ak_hybrid *self, uint32_t users)
{
    bool locked = ak_lock_take(&self->new_arena);
    size_t number = self->arena_count;
    struct ak_arena *arena = number < AK_MOST_ARENAS ? ak_map(sizeof *arena) : NULL;

    if (arena) {
        arena->heap = &self->heap;
        arena->map = &self->map;
        arena->used_tag = (uint64_t)number << AK_TAG_ARENA_SHIFT | AK_TAG_USED;
        self->arenas[number] = arena;
        self->users[number] = users;
        __atomic_store_n(&self->arena_count, number + 1, __ATOMIC_RELEASE);
    }
    ak_lock_drop(&self->new_arena, locked);
    return arena ? number : AK_MOST_ARENAS;
}

/* The first that has no thread, or a new one, or else the one with the fewest. */
static size_t choose_arena(struct ak_hybrid *self)
{
    size_t count = ak_arena_count(self), best = 0;
    uint32_t fewest = UINT32_MAX;

    for (size_t i = 0; i < count; i++) {
        uint32_t users = __atomic_load_n(&self->users[i], __ATOMIC_RELAXED);

        if (!users && __atomic_compare_exchange_n(&self->users[i], &users, 1, false,
                                                  __ATOMIC_RELAXED, __ATOMIC_RELAXED))
            return i;
        if (users < fewest) {
            fewest = users;
            best = i;
        }
    }
    if (count < AK_MOST_ARENAS && (count = add_arena(self, 1)) < AK_MOST_ARENAS)
        return count;
    __atomic_fetch_add(&self->users[best], 1, __ATOMIC_RELAXED);
    return best;
}

void ak_hybrid_open_cache(struct ak_hybrid *self, struct ak_cache *cache)
{
    cache->owner = self;
    cache->arena = self->arenas[choose_arena(self)];
    for (size_t bin = 0; bin < AK_BINS; bin++)
        cache->room[bin] = ak_cache_limit(bin);
}

void ak_hybrid_close_cache(struct ak_cache *cache)
{
    struct ak_hybrid *self = cache->owner;
    struct ak_arena *arena = cache->arena;
    bool locked;

    if (!self)
        return;
    locked = ak_lock_take(&arena->lock);
    ak_cache_flush(cache, arena);
    ak_inbox_empty(self, arena, NULL);
    ak_purge_excess(arena);
    ak_lock_drop(&arena->lock, locked);
    __atomic_fetch_sub(&self->users[arena->used_tag >> AK_TAG_ARENA_SHIFT], 1, __ATOMIC_RELAXED);
    *cache = (struct ak_cache){0};
}

void ak_hybrid_hold(struct ak_hybrid *self)
{
    ak_lock_hold(&self->new_arena);
    for (size_t i = 0; i < self->arena_count; i++)
        ak_lock_hold(&self->arenas[i]->lock);
}

void ak_hybrid_resume(struct ak_hybrid *self)
{
    for (size_t i = 0; i < self->arena_count; i++)
        ak_lock_resume(&self->arenas[i]->lock);
    ak_lock_resume(&self->new_arena);
}

static uint64_t make_secret(void)
{
    const void *random = (const void *)getauxval(AT_RANDOM);
    uint64_t words[2] = {0};

    /* The C library's own guards come from these bytes, so neither word may be told from the key.
     */
    if (random)
        memcpy(words, random, sizeof words);
    return ((words[0] * AK_HASH_FACTOR ^ words[1]) + ak_now_ns()) * AK_HASH_FACTOR | UINT64_C(1)
                                                                                         << 63;
}

static struct ak_slab_shape shape_of(size_t bin)
{
    size_t units = bin / 2, reciprocal = 0x8000 / units + 1, capacity = ak_slab_capacity(bin);

    return (struct ak_slab_shape){.reciprocal = (uint16_t)reciprocal,
                                  .bound = (uint8_t)(capacity * (units * reciprocal - 0x8000)),
                                  .capacity = (uint8_t)capacity};
}

bool ak_hybrid_init(struct ak_hybrid *self)
{
    self->secret = make_secret();
    self->heap.alignment = 16;
    self->mmap_threshold = AK_LEAST_MMAP_THRESHOLD;
    self->mapped = (struct ak_mapped){.heap = &self->heap, .map = &self->map};
    for (size_t request = 0; request < AK_BINS; request++)
        self->bins[request] = (uint8_t)(ak_arena_need(request * 8) / 8 - 1);
    for (size_t bin = 2; bin < AK_SLAB_BINS; bin += 2)
        self->shapes[bin] = shape_of(bin);
    return add_arena(self, 0) == 0;
}

void ak_hybrid_release(struct ak_hybrid *self)
{
    for (size_t i = 0; i < self->arena_count; i++) {
        ak_segments_release(self->arenas[i]);
        ak_unmap(self->arenas[i], sizeof *self->arenas[i]);
    }
    for (struct ak_mapping *mapping = ak_mapped_next(&self->mapped, NULL); mapping;
         mapping = ak_mapped_next(&self->mapped, mapping))
        ak_mapped_free(&self->mapped, mapping->payload);
    ak_pagemap_release(&self->map);
}
