/* The hybrid allocator's state and its fast paths. allockit(7) gives the reasons.
 *
 *   thread cache    a short list for each small size; used without a lock
 *   slabs           pages of one popular small size, with no headers; each is a block of the arena
 *   arena           everything else, with boundary tags (arena.h)
 *   bulk            large blocks, each mapped alone (heap/mmapped.h)
 *
 * A bin is a usable size over 8. Slab objects have the even ones, and tagged blocks the odd.
 *
 * A free object in a cache or a slab holds a link, and then a key made from its address. The key is
 * how a second free is noticed, and how the walk tells it from a used one. */
#ifndef AK_DESIGNS_HYBRID_HYBRID_H
#define AK_DESIGNS_HYBRID_HYBRID_H

#include "designs/hybrid/arena.h"
#include "designs/hybrid/lock.h"
#include "heap/mmapped.h"

enum {
    AK_LARGEST_IN_SLAB = 256,
    AK_SLAB_BINS = AK_LARGEST_IN_SLAB / 8 + 1,
    AK_LARGEST_CACHED = 2040,
    AK_BINS = AK_LARGEST_CACHED / 8 + 1,
};

struct ak_spare {
    struct ak_spare *next;
    uint64_t key;
};

/* One for each page of the arena. Pages are named by their number, and page 0 is never a slab. */
struct ak_page {
    uint32_t next, prev; /* among the bin's slabs that have spare objects */
    uint16_t first;      /* the offset of the first spare object, if there is any */
    uint16_t spare_count;
    uint16_t reciprocal; /* for telling an object's start; see ak_is_object */
    uint8_t bound;       /* likewise */
    uint8_t bin;         /* 0 unless it is a slab */
};

/* All zeros is one that never holds anything. */
struct ak_cache {
    struct ak_spare *heads[AK_BINS];
    int16_t room[AK_BINS]; /* how many more each list may take */
    struct ak_hybrid *owner;
};

struct ak_hybrid {
    struct ak_heap heap;
    size_t flush_limit; /* the arena grows past this only after a cache is flushed */
    size_t least_mapped;

    /* Read without the lock. */
    _Alignas(64) char *base;
    size_t extent; /* of the arena at its largest so far */
    struct ak_page *pages;
    uint64_t secret;
    /* By the request over 8, rounded up. It changes as sizes prove popular. */
    uint8_t bins[AK_BINS];
    struct ak_region page_table; /* that `pages` is in; this one needs the lock */

    _Alignas(64) struct ak_lock lock;
    struct ak_arena arena;
    uint32_t open_slabs[AK_SLAB_BINS];
    uint32_t demand[AK_SLAB_BINS]; /* bytes asked of the arena for sizes that have no slabs yet */
    struct ak_bulk bulk;
};

/* `self` is zeros. ak_hybrid_release follows even if this fails. */
bool ak_hybrid_init(struct ak_hybrid *self);
void ak_hybrid_release(struct ak_hybrid *self);

/* Opens a cache of zeros. */
void ak_cache_open(struct ak_cache *cache, struct ak_hybrid *owner);

/* Gives back all that it holds, and makes it zeros again. Accepts zeros. */
void ak_cache_close(struct ak_cache *cache);

/* The slow paths. Sizes are 1 to AK_MAX_REQUEST, and errors are as in allockit/heap.h. */
void *ak_hybrid_alloc_slowly(struct ak_hybrid *self, struct ak_cache *cache, size_t size);
bool ak_hybrid_free_slowly(struct ak_hybrid *self, struct ak_cache *cache, void *payload);
void *ak_hybrid_alloc_aligned(struct ak_hybrid *self, struct ak_cache *cache, size_t alignment,
                              size_t size);
void *ak_hybrid_alloc_zeroed(struct ak_hybrid *self, struct ak_cache *cache, size_t size);
void *ak_hybrid_resize(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t size);
struct ak_footprint ak_hybrid_footprint(const struct ak_hybrid *self, const void *payload);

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
                    ((const struct ak_spare *)payload)->key == ak_key_for(self, payload)))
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

/* NULL if the cache has nothing for this size, which may be any. */
static AK_ALWAYS_INLINE void *ak_cache_pop(const struct ak_hybrid *self, struct ak_cache *cache,
                                           size_t size)
{
    struct ak_spare *object;
    size_t bin;

    if (ak_unlikely(size > AK_LARGEST_CACHED))
        return NULL;
    bin = ak_bin_for(self, size);
    object = cache->heads[bin];
    if (ak_likely(object)) {
        cache->heads[bin] = object->next;
        __builtin_prefetch(object->next, 1);
        cache->room[bin]++;
        object->key = 0;
    }
    return object;
}

/* False if the cache has no room for it. Bin 0 never has any. */
static AK_ALWAYS_INLINE bool ak_cache_push(const struct ak_hybrid *self, struct ak_cache *cache,
                                           void *payload, size_t bin)
{
    if (ak_unlikely(bin >= AK_BINS || cache->room[bin] <= 0))
        return false;
    *(struct ak_spare *)payload = (struct ak_spare){cache->heads[bin], ak_key_for(self, payload)};
    cache->heads[bin] = payload;
    cache->room[bin]--;
    return true;
}

static AK_ALWAYS_INLINE void *ak_hybrid_alloc(struct ak_hybrid *self, struct ak_cache *cache,
                                              size_t size)
{
    void *payload = ak_cache_pop(self, cache, size);

    return ak_likely(payload) ? payload : ak_hybrid_alloc_slowly(self, cache, size);
}

static AK_ALWAYS_INLINE bool ak_hybrid_free(struct ak_hybrid *self, struct ak_cache *cache,
                                            void *payload)
{
    return ak_cache_push(self, cache, payload, ak_bin_of(self, payload)) ||
           ak_hybrid_free_slowly(self, cache, payload);
}

#endif
