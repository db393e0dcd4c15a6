/* Hybrid as the malloc of a preloaded library.
 *
 * A thread starts with the closed cache, so its first call takes a slow path, and that sets up
 * whatever is missing. Its own cache is mapped, since thread-local storage comes out of its stack.
 */
#include "designs/hybrid/hybrid.h"

#include "base/memory.h"
#include "designs/hybrid/upkeep.h"
#include "heap/backend.h"
#include "heap/fatal.h"

#include <errno.h>

const char backend_name[] = "hybrid";

static struct ak_hybrid heap;
static pthread_key_t ending;
static struct ak_cache closed;
static struct ak_cache *spares[AK_MOST_ARENAS]; /* left by threads that have ended, or NULL */
static THREAD_LOCAL struct ak_cache *cache = &closed;

/* It stays set once the cache is closed, so that a thread's last calls go straight to the heap. */
static THREAD_LOCAL bool has_started;

static struct ak_cache *new_cache(void)
{
    for (size_t i = 0; i < ak_arena_count(&heap); i++) {
        struct ak_cache *spare = __atomic_load_n(&spares[i], __ATOMIC_RELAXED);

        if (spare && (spare = __atomic_exchange_n(&spares[i], NULL, __ATOMIC_ACQUIRE)))
            return spare;
    }
    return ak_map(sizeof(struct ak_cache));
}

static void close_cache(void *state)
{
    struct ak_cache *own = state;
    size_t place = own->arena->used_tag >> AK_TAG_ARENA_SHIFT;

    cache = &closed;
    ak_hybrid_close_cache(own);
    ak_unmap(__atomic_exchange_n(&spares[place], own, __ATOMIC_ACQ_REL), sizeof *own);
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
    struct ak_cache *own;

    pthread_once(&once, start_heap);
    has_started = true;
    own = new_cache();
    /* This may allocate. */
    if (own && pthread_setspecific(ending, own) == 0) {
        ak_hybrid_open_cache(&heap, own);
        cache = own;
    } else {
        ak_unmap(own, sizeof *own);
    }
    errno = saved;
}

static struct ak_cache *ready(void)
{
    if (ak_unlikely(!has_started))
        start_thread();
    return cache;
}

static bool is_possible(size_t size)
{
    if (size > AK_MAX_REQUEST)
        errno = ENOMEM;
    return size <= AK_MAX_REQUEST;
}

static __attribute__((noinline)) void *malloc_slowly(size_t size)
{
    return is_possible(size) ? ak_hybrid_alloc_slowly(&heap, ready(), ak_max(size, 1)) : NULL;
}

EXPORT void *malloc(size_t size)
{
    void *payload = ak_cache_pop(&heap, cache, size);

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
    if (!ak_hybrid_free_slowly(&heap, cache, payload, bin))
        abort_on(backend_name, "free", payload);
}

EXPORT void free(void *payload)
{
    size_t bin = ak_bin_of(&heap, payload);

    if (ak_unlikely(!ak_cache_free(&heap, cache, payload, bin)))
        free_slowly(payload, bin);
}

void *backend_calloc(size_t size)
{
    return is_possible(size) ? ak_hybrid_alloc_zeroed(&heap, ready(), size) : NULL;
}

void *backend_realloc(void *payload, size_t size)
{
    return is_possible(size) ? ak_hybrid_resize(&heap, ready(), payload, size) : NULL;
}

void *backend_aligned_alloc(size_t alignment, size_t size)
{
    if (!ak_is_power_of_two(alignment))
        return ak_refuse_pointer(), NULL;
    if (alignment <= 16)
        return malloc(size);
    return is_possible(ak_max(size, alignment))
               ? ak_hybrid_alloc_aligned(&heap, ready(), alignment, size)
               : NULL;
}

size_t backend_usable_size(void *payload)
{
    return ak_usable_part(ak_hybrid_footprint(&heap, payload));
}

bool backend_trim(void)
{
    return ak_hybrid_trim(&heap, ready());
}

struct mallinfo2 backend_info(void)
{
    struct ak_usage usage = ak_hybrid_usage(&heap, ready());

    return (struct mallinfo2){.arena = usage.arena_bytes,
                              .uordblks = usage.used_bytes,
                              .fordblks = usage.arena_bytes - usage.used_bytes,
                              .keepcost = usage.top_bytes,
                              .hblks = usage.mapped_blocks,
                              .hblkhd = usage.mapped_bytes};
}

void backend_hold(void)
{
    ready();
    ak_hybrid_hold(&heap);
}

void backend_resume(void)
{
    ak_hybrid_resume(&heap);
}
