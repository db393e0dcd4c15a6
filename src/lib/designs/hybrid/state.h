/* What all threads share of a hybrid heap, and the lookups that read it without the lock.
 *
 * A bin is a size class, numbered by its usable size over 8. Slab objects have the even bins, and
 * the arena's blocks the odd ones.
 *
 * A free object in a cache or a slab holds a link, and then a key made from its address. The key is
 * how a double free is noticed, and how the walk tells a free object from a used one. */
#ifndef AK_DESIGNS_HYBRID_STATE_H
#define AK_DESIGNS_HYBRID_STATE_H

#include "designs/hybrid/arena.h"
#include "designs/hybrid/lock.h"
#include "heap/mmapped.h"

enum {
    AK_LARGEST_IN_SLAB = 256,
    AK_SLAB_BINS = AK_LARGEST_IN_SLAB / 8 + 1,
    AK_LARGEST_CACHED = 2040,
    AK_BINS = AK_LARGEST_CACHED / 8 + 1,
};

struct ak_free_object {
    struct ak_free_object *next;
    uint64_t key;
};

/* One for each page of the arena. Pages are named by their number, and page 0 is never a slab. */
struct ak_page {
    uint32_t next, prev; /* among the bin's slabs that have free objects */
    uint16_t first;      /* the offset of the first free object, if there is any */
    uint16_t free_count;
    uint16_t reciprocal; /* for telling an object's start; see ak_is_object */
    uint8_t bound;       /* also for ak_is_object */
    uint8_t bin;         /* 0 unless it is a slab */
};

struct ak_hybrid {
    struct ak_heap heap;
    size_t flush_limit; /* the arena grows past this only after a cache is flushed */
    size_t mmap_threshold;

    /* Read without the lock. */
    _Alignas(64) char *base;
    size_t extent; /* of the arena at its largest so far */
    struct ak_page *pages;
    uint64_t secret;
    /* A request's bin, by its size over 8, rounded up. A size that proves popular moves to a slab
     * bin. */
    uint8_t bins[AK_BINS];
    struct ak_region page_table; /* holds `pages`; unlike the rest, it needs the lock */

    _Alignas(64) struct ak_lock lock;
    struct ak_arena arena;
    uint32_t partial_slabs[AK_SLAB_BINS];
    uint32_t demand[AK_SLAB_BINS]; /* bytes asked of the arena for sizes that have no slabs yet */
    struct ak_mmapped mmapped;
};

static inline uint64_t ak_key_for(const struct ak_hybrid *self, const void *payload)
{
    return self->secret ^ (uintptr_t)payload;
}

/* NULL unless the address is in the arena. */
static inline struct ak_page *ak_page_of(const struct ak_hybrid *self, const void *address)
{
    size_t offset = (uintptr_t)address - (uintptr_t)self->base;

    return offset < __atomic_load_n(&self->extent, __ATOMIC_RELAXED)
               ? &self->pages[offset / AK_PAGE]
               : NULL;
}

/* In units of 16 bytes, size * reciprocal = 2^15 + excess, and the excess is from 1 to the size. At
 * the start of object n the product's low 15 bits are then n * excess, and anywhere else they are
 * far more. With bound = capacity * excess, the slab's unused end is refused too. */
static inline bool ak_is_object(const struct ak_page *page, const void *payload)
{
    return ((uintptr_t)payload % AK_PAGE / 16 * page->reciprocal & 0x7fff) < page->bound;
}

/* The usable size over 8 of a live block in the arena, which may be above any bin. 0 for what is
 * outside the arena, or plainly not a live block. */
static AK_ALWAYS_INLINE size_t ak_bin_of(const struct ak_hybrid *self, const void *payload)
{
    const struct ak_page *page = ak_page_of(self, payload);
    uint64_t tag;

    if (ak_unlikely(!page || (uintptr_t)payload % 16 ||
                    ((const struct ak_free_object *)payload)->key == ak_key_for(self, payload)))
        return 0;
    if (page->bin)
        return ak_likely(ak_is_object(page, payload)) ? page->bin : 0;
    tag = ak_tag_of((const char *)payload - AK_TAG) & ~(uint64_t)AK_TAG_AFTER_FREE;
    return ak_likely(tag % 16 == AK_TAG_USED && tag > AK_LEAST_LISTED) ? tag / 8 - 1 : 0;
}

static AK_ALWAYS_INLINE size_t ak_bin_for(const struct ak_hybrid *self, size_t size)
{
    return __atomic_load_n(&self->bins[(size + 7) / 8], __ATOMIC_RELAXED);
}

#endif
