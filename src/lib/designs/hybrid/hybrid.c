/* Hybrid's slow paths: a thread's cache is empty or full, or the block is too large for it.
 */
#include "designs/hybrid/hybrid.h"

#include "base/system.h"

#include <string.h>
#include <sys/auxv.h>

enum {
    POPULAR_BYTES = 2 * AK_PAGE, /* of a size, before a slab that may stay half empty is worth it */
    GROWTH_PER_FLUSH = 64,       /* the arena grows by one part in this between flushes */
    MIN_MMAP_THRESHOLD = 128 << 10,
    MAX_MMAP_THRESHOLD = 8 << 20,
    LEAST_PURGE = 4 << 20, /* bytes freed, on balance, before pages are given back */
};

static size_t arena_bytes(const struct ak_hybrid *self)
{
    return (size_t)(self->arena.end - self->base);
}

/* Lets the arena grow to `bytes`, if the table of pages can follow. It is opened for all that the
 * arena may round that up to, and counted as it comes into use. */
static bool allow_growth(struct ak_hybrid *self, size_t bytes)
{
    size_t needed = (bytes + AK_HUGE_PAGE) / AK_PAGE * sizeof *self->pages;
    size_t open = ak_region_size(&self->page_table);

    if (needed > open && !ak_region_extend(&self->page_table, needed - open))
        return false;
    self->flush_limit = bytes;
    return true;
}

static void note_growth(struct ak_hybrid *self)
{
    size_t more;

    if (ak_likely(arena_bytes(self) <= self->extent))
        return;
    more = (arena_bytes(self) - self->extent) / AK_PAGE * sizeof *self->pages;
    ak_count_growth(&self->heap, more);
    self->heap.overhead_bytes += more;
    __atomic_store_n(&self->extent, arena_bytes(self), __ATOMIC_RELAXED);
}

/* Flushes the cache before growing the arena, since its blocks may merge into one that fits. */
static __attribute__((noinline)) char *
take_after_flush(struct ak_hybrid *self, struct ak_cache *cache, size_t need, size_t alignment)
{
    size_t bytes = arena_bytes(self);
    char *block;

    ak_cache_flush(cache);
    block = ak_arena_reuse(&self->arena, need, alignment);
    if (!block && allow_growth(self, bytes + bytes / GROWTH_PER_FLUSH + need + alignment))
        block = ak_arena_carve(&self->arena, need, alignment, self->flush_limit);
    return block;
}

static char *take_new_block(struct ak_hybrid *self, struct ak_cache *cache, size_t need,
                            size_t alignment)
{
    char *block = ak_arena_carve(&self->arena, need, alignment, self->flush_limit);

    if (!block)
        block = take_after_flush(self, cache, need, alignment);
    note_growth(self);
    return block;
}

static char *take_block(struct ak_hybrid *self, struct ak_cache *cache, size_t need,
                        size_t alignment)
{
    char *block = ak_arena_reuse(&self->arena, need, alignment);

    return block ? block : take_new_block(self, cache, need, alignment);
}

/* Returns the block's payload with its key cleared: a stale key would look like a double free. */
static void *hand_out(char *block)
{
    if (block)
        ((struct ak_free_object *)(block + AK_TAG))->key = 0;
    return block ? block + AK_TAG : NULL;
}

static void purge_after(struct ak_hybrid *self, size_t least_freed)
{
    if (self->arena.most_used - self->arena.used > least_freed) {
        ak_arena_purge(&self->arena);
        self->flush_limit = ak_min(self->flush_limit, arena_bytes(self));
    }
}

/* New pages are about to be touched, so those that the arena no longer needs go first. */
static void purge_before_mapping(struct ak_hybrid *self)
{
    purge_after(self, ak_max(MIN_MMAP_THRESHOLD / 2, self->arena.used / GROWTH_PER_FLUSH));
}

/* A large block is mapped alone unless a hole fits it, and so is any once the arena is full. */
static void *alloc_tagged(struct ak_hybrid *self, struct ak_cache *cache, size_t alignment,
                          size_t size)
{
    size_t need = ak_arena_need(size);
    char *block = size + alignment < self->mmap_threshold
                      ? take_block(self, cache, need, alignment)
                      : ak_arena_reuse(&self->arena, need, alignment);
    void *mapped;

    if (block)
        return hand_out(block);
    purge_before_mapping(self);
    mapped = ak_mmapped_alloc(&self->mmapped, &self->heap, alignment, size);
    /* Under a limit on address space, what the arena has reserved may be all that is left. Without
     * one, the arena would only promise memory that the system has just refused. */
    if (!mapped && self->arena.region.reserved < AK_REGION_LIMIT)
        return hand_out(take_block(self, cache, need, alignment));
    return mapped;
}

/* Small holes, such as aligning a slab leaves, are filled before the top is used. */
static void *alloc_object(struct ak_hybrid *self, struct ak_cache *cache, size_t bin, size_t size)
{
    struct ak_object_list objects = ak_slabs_take(self, bin, AK_REFILL_OBJECTS);

    if (!objects.head) {
        char *block = ak_arena_reuse(&self->arena, AK_PAGE, AK_PAGE);

        if (!block && !ak_arena_has_small_hole(&self->arena, ak_arena_need(size)))
            block = take_new_block(self, cache, AK_PAGE, AK_PAGE);
        if (!block)
            return alloc_tagged(self, cache, 16, size);
        objects = ak_slab_make(self, block, bin);
    }
    if (cache->owner && !cache->heads[bin]) {
        cache->heads[bin] = objects.head->next;
        cache->room[bin] = (int16_t)(ak_cache_limit(bin) - (int16_t)(objects.count - 1));
    } else {
        ak_slabs_return(self, bin, objects.head->next);
    }
    objects.head->key = 0;
    return objects.head;
}

static void note_demand(struct ak_hybrid *self, size_t size)
{
    size_t bin = (size + 15) / 16 * 2;

    self->demand[bin] += (uint32_t)bin * 8;
    if (self->demand[bin] < POPULAR_BYTES)
        return;
    for (size_t request = bin == 2 ? 0 : bin - 1; request <= bin; request++)
        __atomic_store_n(&self->bins[request], (uint8_t)bin, __ATOMIC_RELAXED);
}

/* With several threads, filling the cache ahead takes the lock less often, for a little memory.
 * Each block is a search of its own, so a fuller list would keep the others waiting. */
static void refill_cache(struct ak_hybrid *self, struct ak_cache *cache, size_t bin)
{
    for (int wanted = cache->room[bin] / 4; wanted > 0; wanted--) {
        void *payload = hand_out(ak_arena_reuse(&self->arena, bin * 8 + AK_TAG, 16));

        if (!payload)
            return;
        ak_cache_push(self, cache, payload, bin);
    }
}

void *ak_hybrid_alloc_slowly(struct ak_hybrid *self, struct ak_cache *cache, size_t size)
{
    bool locked = ak_lock_take(&self->lock);
    size_t bin = size <= AK_LARGEST_CACHED ? ak_bin_for(self, size) : 0;
    void *payload;

    if (bin && ak_is_slab_bin(bin)) {
        payload = alloc_object(self, cache, bin, size);
    } else {
        if (size <= AK_LARGEST_IN_SLAB)
            note_demand(self, size);
        payload = alloc_tagged(self, cache, 16, size);
        if (bin && locked)
            refill_cache(self, cache, bin);
    }
    ak_lock_drop(&self->lock, locked);
    return payload;
}

void *ak_hybrid_alloc_aligned(struct ak_hybrid *self, struct ak_cache *cache, size_t alignment,
                              size_t size)
{
    bool locked = ak_lock_take(&self->lock);
    void *payload = alloc_tagged(self, cache, alignment, size);

    ak_lock_drop(&self->lock, locked);
    return payload;
}

void *ak_hybrid_alloc_zeroed(struct ak_hybrid *self, struct ak_cache *cache, size_t size)
{
    void *payload = ak_hybrid_alloc(self, cache, size);

    return payload && ak_page_of(self, payload) ? memset(payload, 0, size) : payload;
}

/* Whether the block ends below the top. A bad pointer's header can look valid and claim any size.
 */
static bool ends_in_arena(const struct ak_hybrid *self, const void *payload, size_t bin)
{
    return (const char *)payload < self->arena.top &&
           bin <= (size_t)(self->arena.top - (const char *)payload) / 8;
}

/* A size that was freed is likely to be asked for again, and is then better kept in the arena. */
static bool free_mmapped(struct ak_hybrid *self, void *payload)
{
    size_t size;

    if (!ak_mmapped_has(&self->mmapped, payload))
        return ak_refuse_pointer();
    size = ak_mmapped_footprint(payload).size;
    if (size < MAX_MMAP_THRESHOLD)
        self->mmap_threshold = ak_max(self->mmap_threshold, size + AK_PAGE);
    return ak_mmapped_free(&self->mmapped, &self->heap, payload);
}

bool ak_hybrid_free_slowly(struct ak_hybrid *self, struct ak_cache *cache, void *payload)
{
    bool locked = ak_lock_take(&self->lock), freed = true;
    size_t bin = ak_bin_of(self, payload);

    if (!bin || !ends_in_arena(self, payload, bin)) {
        freed = free_mmapped(self, payload);
    } else if (bin < AK_BINS && cache->owner) {
        if (cache->room[bin] <= 0)
            ak_cache_make_room(cache, bin);
        ak_cache_push(self, cache, payload, bin);
    } else {
        *(struct ak_free_object *)payload =
            (struct ak_free_object){NULL, ak_key_for(self, payload)};
        ak_give_back(self, bin, payload);
    }
    purge_after(self, ak_max(LEAST_PURGE, self->arena.used));
    ak_lock_drop(&self->lock, locked);
    return freed;
}

/* `bin` is 0 for a block that is mapped alone. */
static AK_ALWAYS_INLINE void *move(struct ak_hybrid *self, struct ak_cache *cache, void *payload,
                                   size_t bin, void *moved, size_t size)
{
    size_t usable = bin ? bin * 8 : ak_usable_part(ak_mmapped_footprint(payload));

    if (!moved)
        return NULL;
    /* gcc makes a memcpy of a small size into a string instruction, which is slow to start. */
    memmove(moved, payload, self->heap.skips_copy ? 0 : ak_min(usable, size));
    if (!ak_cache_push(self, cache, payload, bin))
        ak_hybrid_free_slowly(self, cache, payload);
    return moved;
}

static __attribute__((noinline)) void *
resize_mmapped(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t size)
{
    bool locked = ak_lock_take(&self->lock), is_mmapped = ak_mmapped_has(&self->mmapped, payload);
    void *moved = NULL;

    if (is_mmapped && size >= MIN_MMAP_THRESHOLD / 2) {
        purge_before_mapping(self);
        moved = ak_mmapped_resize(&self->mmapped, &self->heap, payload, size);
    }
    ak_lock_drop(&self->lock, locked);
    if (!is_mmapped)
        return ak_refuse_pointer(), NULL;
    return moved ? moved : move(self, cache, payload, 0, ak_hybrid_alloc(self, cache, size), size);
}

/* A block that has grown large is mapped alone, where it can go on growing without being copied. */
static __attribute__((noinline)) void *resize_tagged(struct ak_hybrid *self, struct ak_cache *cache,
                                                     void *payload, size_t bin, size_t size)
{
    bool locked = ak_lock_take(&self->lock), is_live = ends_in_arena(self, payload, bin);
    bool goes_large = size >= MIN_MMAP_THRESHOLD && size > bin * 8;
    bool stays =
        is_live && ak_arena_resize(&self->arena, (char *)payload - AK_TAG, ak_arena_need(size),
                                   goes_large ? 0 : self->flush_limit);
    void *moved = NULL;

    note_growth(self);
    if (is_live && !stays && goes_large)
        moved = ak_mmapped_alloc(&self->mmapped, &self->heap, 16, size);
    ak_lock_drop(&self->lock, locked);
    if (!is_live)
        return ak_refuse_pointer(), NULL;
    return stays ? payload
                 : move(self, cache, payload, bin,
                        moved ? moved : ak_hybrid_alloc(self, cache, size), size);
}

void *ak_hybrid_resize(struct ak_hybrid *self, struct ak_cache *cache, void *payload, size_t size)
{
    size_t bin = ak_bin_of(self, payload), usable = bin * 8;
    void *cached;

    if (!bin)
        return resize_mmapped(self, cache, payload, size);
    if (size <= usable && usable - size < ak_max(32, usable / 16))
        return payload;
    if (ak_is_slab_bin(bin))
        return move(self, cache, payload, bin, ak_hybrid_alloc(self, cache, size), size);
    cached = ak_cache_pop(self, cache, size);
    return cached ? move(self, cache, payload, bin, cached, size)
                  : resize_tagged(self, cache, payload, bin, size);
}

struct ak_footprint ak_hybrid_footprint(const struct ak_hybrid *self, const void *payload)
{
    const struct ak_page *page = ak_page_of(self, payload);

    if (!page)
        return ak_mmapped_footprint(payload);
    if (page->bin)
        return (struct ak_footprint){.size = page->bin * 8UL};
    return (struct ak_footprint){ak_tagged_size((const char *)payload - AK_TAG), AK_TAG, 0};
}

void ak_hybrid_close_cache(struct ak_cache *cache)
{
    struct ak_hybrid *self = cache->owner;
    bool locked;

    if (!self)
        return;
    locked = ak_lock_take(&self->lock);
    ak_cache_flush(cache);
    purge_after(self, ak_max(LEAST_PURGE, self->arena.used));
    ak_lock_drop(&self->lock, locked);
    *cache = (struct ak_cache){0};
}

bool ak_hybrid_init(struct ak_hybrid *self)
{
    const void *random = (const void *)getauxval(AT_RANDOM);
    uint64_t words[2] = {0};

    /* The C library's own guards come from these bytes, so neither word may be told from the key.
     */
    if (random)
        memcpy(words, random, sizeof words);
    self->secret =
        ((words[0] * AK_HASH_FACTOR ^ words[1]) + ak_now_ns()) * AK_HASH_FACTOR | UINT64_C(1) << 63;
    self->heap.alignment = 16;
    self->mmap_threshold = MIN_MMAP_THRESHOLD;
    for (size_t request = 0; request < AK_BINS; request++)
        self->bins[request] = (uint8_t)(ak_arena_need(request * 8) / 8 - 1);
    if (!ak_arena_init(&self->arena, &self->heap) ||
        !ak_region_reserve(&self->page_table, (self->arena.region.reserved + AK_HUGE_PAGE) /
                                                  AK_PAGE * sizeof *self->pages))
        return false;
    self->base = self->arena.base;
    self->pages = (struct ak_page *)self->page_table.start;
    if (!allow_growth(self, 0))
        return false;
    note_growth(self);
    return true;
}

void ak_hybrid_release(struct ak_hybrid *self)
{
    ak_region_release(&self->arena.region);
    ak_region_release(&self->page_table);
    ak_mmapped_release(&self->mmapped);
}
