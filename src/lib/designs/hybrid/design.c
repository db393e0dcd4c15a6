/* hybrid: thread caches and slabs over arenas that merge (see hybrid.h), as a design.
 *
 *   segment  | header | block | slab | block | ... | fence or top |
 *   used     | arena, size, flags | payload ...                   |
 *   free     | size, flags | next | prev | ...             | size |
 *   slab     | arena, size, flags | object | object | ... | unused |    one page
 *   object   | next | key | ... |       while it is free; it has no header
 *
 * The validator checks that
 *   the blocks fill each segment, and AFTER_FREE = the block before is free
 *   no free block adjoins another or the top, and its footer = its size
 *   a used block names its arena, which counts its used, dirty and clean bytes right
 *   a page that is marked as a slab is the payload of one used block
 *   a free block or object is on the list for its size, and the bitmap shows the lists in use
 *   a slab's free count = the length of its list
 *   in a cache, a list's length + its room = its limit
 *
 * A heap has one cache, unless it is made for threads. Each then gets its own, which goes back when
 * the thread ends; such a heap can be walked only while no thread is using it or ending, and
 * destroyed only once the others have ended. */
#include "base/memory.h"
#include "designs/hybrid/hybrid.h"
#include "designs/hybrid/walk.h"

enum { LINKS = offsetof(struct ak_listed_cache, links) };

struct hybrid {
    struct ak_hybrid core;
    struct ak_listed_cache first; /* of the thread that made the heap */
    bool is_threaded;
    pthread_key_t key;
    struct ak_lock lock;
    void *caches; /* a list of all, under the lock */
};

static void change_list(struct hybrid *self, void (*change)(void **, void *, size_t), void *cache)
{
    bool locked = ak_lock_take(&self->lock);

    change(&self->caches, cache, LINKS);
    ak_lock_drop(&self->lock, locked);
}

static void open_cache(struct hybrid *self, struct ak_cache *cache)
{
    ak_hybrid_open_cache(&self->core, cache);
    change_list(self, ak_list_push, cache);
}

static void close_cache(void *state)
{
    struct ak_cache *cache = state;
    struct hybrid *self = (struct hybrid *)cache->owner;

    ak_hybrid_close_cache(cache);
    change_list(self, ak_list_remove, cache);
    if (cache != &self->first.cache)
        ak_unmap(cache, sizeof(struct ak_listed_cache));
}

static struct ak_cache *thread_cache(struct hybrid *self)
{
    static struct ak_cache none;
    struct ak_cache *cache = pthread_getspecific(self->key);

    if (cache)
        return cache;
    cache = ak_map(sizeof(struct ak_listed_cache));
    if (!cache || pthread_setspecific(self->key, cache) != 0) {
        ak_unmap(cache, sizeof(struct ak_listed_cache));
        return &none;
    }
    open_cache(self, cache);
    return cache;
}

static struct ak_cache *cache_of(struct ak_heap *heap)
{
    struct hybrid *self = (struct hybrid *)heap;

    return ak_unlikely(self->is_threaded) ? thread_cache(self) : &self->first.cache;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    return ak_hybrid_alloc((struct ak_hybrid *)heap, cache_of(heap), size);
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    return ak_hybrid_alloc_aligned((struct ak_hybrid *)heap, cache_of(heap), alignment, size);
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    return ak_hybrid_resize((struct ak_hybrid *)heap, cache_of(heap), payload, size);
}

static bool release(struct ak_heap *heap, void *payload)
{
    return ak_hybrid_free((struct ak_hybrid *)heap, cache_of(heap), payload);
}

static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    (void)request;
    return ak_hybrid_footprint((const struct ak_hybrid *)heap, payload);
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    return ak_usable_part(footprint(heap, payload, 0));
}

static bool walk(const struct ak_heap *heap, const struct ak_walk *walk)
{
    const struct hybrid *self = (const struct hybrid *)heap;

    return ak_hybrid_walk(&self->core, self->caches, walk);
}

static bool walk_lists(const struct ak_heap *heap, struct ak_list_walk *walk)
{
    const struct hybrid *self = (const struct hybrid *)heap;

    return ak_hybrid_walk_lists(&self->core, self->caches, walk);
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    struct hybrid *self = (struct hybrid *)heap;

    if (!ak_hybrid_init(&self->core))
        return false;
    open_cache(self, &self->first.cache);
    self->is_threaded = spec->threaded && pthread_key_create(&self->key, close_cache) == 0;
    return !spec->threaded ||
           (self->is_threaded && pthread_setspecific(self->key, &self->first.cache) == 0);
}

static void destroy(struct ak_heap *heap)
{
    struct hybrid *self = (struct hybrid *)heap;

    if (self->is_threaded)
        pthread_key_delete(self->key);
    ak_hybrid_release(&self->core);
}

const struct ak_design ak_hybrid_design = {
    .name = "hybrid",
    .summary = "thread caches and small slabs over coalescing heaps; tuned, so it may change",
    .state_size = sizeof(struct hybrid),
    .is_thread_safe = true,
    .create = create,
    .destroy = destroy,
    .alloc = alloc,
    .alloc_aligned = alloc_aligned,
    .resize = resize,
    .release = release,
    .usable_size = usable_size,
    .footprint = footprint,
    .walk = walk,
    .walk_lists = walk_lists,
};
