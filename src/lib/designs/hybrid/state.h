/* What all threads share of a hybrid heap, and the lookups that read it without a lock.
 *
 * A bin is a size class, numbered by its usable size over 8. Slab objects have the even bins, and
 * the arenas' blocks the odd ones.
 *
 * A free object in a cache, an inbox or a slab holds a link, and then a key made from its address.
 * A block that is freed with its key in place is suspected of a second free. It is only a
 * suspicion: a program may copy bytes that it never set. */
#ifndef AK_DESIGNS_HYBRID_STATE_H
#define AK_DESIGNS_HYBRID_STATE_H

#include "designs/hybrid/arena.h"
#include "designs/hybrid/mapped.h"

enum {
    AK_LARGEST_CACHED = 2040,
    AK_BINS = AK_LARGEST_CACHED / 8 + 1,
    AK_MOST_ARENAS = 128,
};

struct ak_free_object {
    struct ak_free_object *next;
    uint64_t key;
};

/* Of a bin's slabs. See ak_is_object for the first two. */
struct ak_slab_shape {
    uint16_t reciprocal;
    uint8_t bound, capacity;
};

struct ak_hybrid {
    struct ak_heap heap;

    /* Seldom written. */
    _Alignas(64) uint64_t secret;
    size_t mmap_threshold;
    uint64_t swept_at;  /* in milliseconds */
    bool watches_clock; /* if not, its figures follow from the calls alone */
    size_t arena_count;
    /* A request's bin, by its size over 8, rounded up. A size that proves popular moves to a slab
     * bin. */
    uint8_t bins[AK_BINS];
    struct ak_slab_shape shapes[AK_SLAB_BINS];
    struct ak_arena *arenas[AK_MOST_ARENAS];

    _Alignas(64) struct ak_lock new_arena; /* held to add one */
    uint32_t users[AK_MOST_ARENAS];        /* how many threads have each as their own */
    uint32_t demand[AK_SLAB_BINS];         /* bytes asked for in sizes that have no slabs yet */
    struct ak_mapped mapped;

    _Alignas(64) struct ak_pagemap map;
};

static inline uint64_t ak_key_for(const struct ak_hybrid *self, const void *payload)
{
    return self->secret ^ (uintptr_t)payload;
}

static inline bool ak_has_key(const struct ak_hybrid *self, const void *payload)
{
    return ((const struct ak_free_object *)payload)->key == ak_key_for(self, payload);
}

static inline size_t ak_arena_count(const struct ak_hybrid *self)
{
    return __atomic_load_n(&self->arena_count, __ATOMIC_ACQUIRE);
}

static inline bool ak_is_slab_bin(size_t bin)
{
    return bin % 2 == 0;
}

static inline size_t ak_slab_capacity(size_t bin)
{
    return (uint32_t)(AK_PAGE - AK_TAG) / (uint32_t)ak_max(bin * 8, 16);
}

/* In units of 16 bytes, size * reciprocal = 2^15 + excess, and the excess is from 1 to the size. At
 * the start of object n the product's low 15 bits are then n * excess, and anywhere else they are
 * far more. With bound = capacity * excess, the slab's unused end is refused too. */
static inline bool ak_is_object(struct ak_slab_shape shape, const void *payload)
{
    return ((uintptr_t)payload % AK_PAGE / 16 * shape.reciprocal & 0x7fff) < shape.bound;
}

/* The usable size over 8 of an object or a used block in an arena, which may be above any bin. 0
 * for what is outside the arenas, or plainly neither. */
static AK_ALWAYS_INLINE size_t ak_bin_of(const struct ak_hybrid *self, const void *payload)
{
    size_t kind = ak_kind_of(&self->map, payload);
    uint64_t tag;

    if (ak_unlikely((uintptr_t)payload % 16))
        return 0;
    if (ak_is_slab_bin(kind))
        return ak_likely(ak_is_object(self->shapes[kind], payload)) ? kind : 0;
    if (ak_unlikely(kind != AK_PAGE_TAGGED))
        return 0;
    tag = ak_tag_of((const char *)payload - AK_TAG);
    return ak_likely((tag & (AK_TAG_FLAGS & ~AK_TAG_AFTER_FREE)) == AK_TAG_USED &&
                     ak_size_in(tag) >= AK_LEAST_LISTED)
               ? ak_size_in(tag) / 8 - 1
               : 0;
}

/* The number of the arena that has a block of this bin. */
static inline size_t ak_owner_of(const struct ak_hybrid *self, const void *payload, size_t bin)
{
    return ak_is_slab_bin(bin) ? ak_slab_of(&self->map, payload)->arena
                               : ak_tag_of((const char *)payload - AK_TAG) >> AK_TAG_ARENA_SHIFT;
}

/* Whether a request is to be mapped alone, rather than make an arena grow. */
static inline bool ak_is_large(const struct ak_hybrid *self, size_t size, size_t alignment)
{
    return size + alignment >= __atomic_load_n(&self->mmap_threshold, __ATOMIC_RELAXED) &&
           ak_may_map(&self->mapped, alignment);
}

static AK_ALWAYS_INLINE size_t ak_bin_for(const struct ak_hybrid *self, size_t size)
{
    return __atomic_load_n(&self->bins[(size + 7) / 8], __ATOMIC_RELAXED);
}

#endif
