/* Hybrid as the malloc of a preloaded library.
 *
 * A thread's cache starts closed, so its first call takes a slow path,
 * and that sets up whatever is missing. */
#include "designs/hybrid/hybrid.h"

#include "designs/hybrid/upkeep.h"
#include "heap/backend.h"
#include "heap/fatal.h"

#include <errno.h>

const char backend_name[] = "hybrid";

static struct ak_hybrid heap;
static pthread_key_t ending;
static THREAD_LOCAL struct ak_cache cache;

/* It stays set once the cache is closed, so that a thread's last calls go straight to the heap. */
static THREAD_LOCAL bool has_started;

static void close_cache(void *own)
{
    ak_hybrid_close_cache(own);
}

static void start_heap(void)
{
    heap.watches_clock = true;
    if (!ak_hybrid_init(&heap) || pthread_key_create(&ending, close_cache) != 0)
        give_up(backend_name, "cannot start", "out of memory for a new heap");
}

static __attribute__((noinline)) void start_thread(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    int saved = errno;

    pthread_once(&once, start_heap);
    has_started = true;
    /* This may allocate. */
    if (pthread_setspecific(ending, &cache) == 0)
        ak_hybrid_open_cache(&heap, &cache);
    errno = saved;
}

static struct ak_hybrid *ready(void)
{
    if (ak_unlikely(!has_started))
        start_thread();
    return &heap;
}

static bool is_possible(size_t size)
{
    if (size > AK_MAX_REQUEST)
        errno = ENOMEM;
    return size <= AK_MAX_REQUEST;
}

static __attribute__((noinline)) void *malloc_slowly(size_t size)
{
    return is_possible(size) ? ak_hybrid_alloc_slowly(ready(), &cache, ak_max(size, 1)) : NULL;
}

EXPORT void *malloc(size_t size)
{
    void *payload = ak_cache_pop(&heap, &cache, size);

    return ak_likely(payload) ? payload : malloc_slowly(size);
}

/* The C library frees a few blocks in an ending thread after its destructors have run. A cache that
 * they opened would never be closed, so a thread's first frees do without one. */
static __attribute__((noinline)) void free_slowly(void *payload, size_t bin)
{
    enum { UNCACHED_FREES = 64 };
    static THREAD_LOCAL unsigned early_frees;

    if (!payload)
        return;
    if (!has_started && ++early_frees > UNCACHED_FREES)
        start_thread();
    if (!ak_hybrid_free_slowly(&heap, &cache, payload, bin))
        abort_on(backend_name, "free", payload);
}

EXPORT void free(void *payload)
{
    size_t bin = ak_bin_of(&heap, payload);

    if (ak_unlikely(!ak_cache_free(&heap, &cache, payload, bin)))
        free_slowly(payload, bin);
}

void *backend_calloc(size_t size)
{
    return is_possible(size) ? ak_hybrid_alloc_zeroed(ready(), &cache, size) : NULL;
}

void *backend_realloc(void *payload, size_t size)
{
    return is_possible(size) ? ak_hybrid_resize(ready(), &cache, payload, size) : NULL;
}

void *backend_aligned_alloc(size_t alignment, size_t size)
{
    if (!ak_is_power_of_two(alignment))
        return ak_refuse_pointer(), NULL;
    if (alignment <= 16)
        return malloc(size);
    return is_possible(ak_max(size, alignment))
               ? ak_hybrid_alloc_aligned(ready(), &cache, alignment, size)
               : NULL;
}

size_t backend_usable_size(void *payload)
{
    return ak_usable_part(ak_hybrid_footprint(&heap, payload));
}

bool backend_trim(void)
{
    return ak_hybrid_trim(ready(), &cache);
}

struct mallinfo2 backend_info(void)
{
    struct ak_usage usage = ak_hybrid_usage(ready(), &cache);

    return (struct mallinfo2){.arena = usage.arena_bytes,
                              .uordblks = usage.used_bytes,
                              .fordblks = usage.arena_bytes - usage.used_bytes,
                              .keepcost = usage.top_bytes,
                              .hblks = usage.mapped_blocks,
                              .hblkhd = usage.mapped_bytes};
}

void backend_hold(void)
{
    ak_hybrid_hold(ready());
}

void backend_resume(void)
{
    ak_hybrid_resume(&heap);
}
