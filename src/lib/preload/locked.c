/* The back end for the reference design named by AK_DESIGN: one heap behind one lock. */
#include "designs/catalog.h"
#include "designs/system.h"
#include "heap/backend.h"
#include "heap/fatal.h"

#include <errno.h>

#define OPTIONS_VARIABLE "ALLOCKIT_OPTIONS"

#ifndef AK_DESIGN
#define AK_DESIGN "seglist"
#endif

const char backend_name[] = AK_DESIGN;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct ak_heap *heap;
static THREAD_LOCAL bool forking; /* this thread holds the lock for a fork */

static void create_heap(void)
{
    const char *options = secure_getenv(OPTIONS_VARIABLE);
    char text[512] = AK_DESIGN;
    struct ak_error error;
    struct ak_spec spec;
    int length = 0;

    if (options && *options)
        length = snprintf(text, sizeof text, AK_DESIGN ":%s", options);
    if ((size_t)length >= sizeof text)
        give_up(backend_name, OPTIONS_VARIABLE, "it is too long");
    if (!ak_spec_parse(text, false, &spec, &error))
        give_up(backend_name, OPTIONS_VARIABLE, error.message);
    if (spec.design == &ak_system_design)
        give_up(backend_name, OPTIONS_VARIABLE,
                "passthrough cannot be used, since this library is the malloc");
    spec.preloaded = true;
    heap = ak_heap_from_spec(&spec, &error);
    if (!heap)
        give_up(backend_name, "cannot start", error.message);
}

static struct ak_heap *enter(void)
{
    if (!forking)
        pthread_mutex_lock(&lock);
    if (ak_unlikely(!heap))
        create_heap();
    return heap;
}

static void *leave(void *result)
{
    if (!forking)
        pthread_mutex_unlock(&lock);
    return result;
}

void backend_hold(void)
{
    pthread_mutex_lock(&lock);
    forking = true;
}

void backend_resume(void)
{
    forking = false;
    pthread_mutex_unlock(&lock);
}

/* Many programs take NULL for failure, so size 0 gets a block, as it does from glibc. */
EXPORT void *malloc(size_t size)
{
    return leave(ak_malloc(enter(), ak_max(size, 1)));
}

EXPORT void free(void *payload)
{
    int saved = errno;

    if (payload && !leave(ak_free(enter(), payload) ? payload : NULL))
        abort_on(backend_name, "free", payload);
    errno = saved;
}

void *backend_calloc(size_t size)
{
    return leave(ak_calloc(enter(), 1, size));
}

void *backend_realloc(void *payload, size_t size)
{
    return leave(ak_realloc(enter(), payload, size));
}

void *backend_aligned_alloc(size_t alignment, size_t size)
{
    return leave(ak_aligned_alloc(enter(), alignment, size));
}

size_t backend_usable_size(void *payload)
{
    size_t size = ak_usable_size(enter(), payload);

    leave(NULL);
    return size;
}

/* A reference design unmaps a block as it is freed, or never. */
bool backend_trim(void)
{
    return false;
}

static bool count_block(const struct ak_block *block, void *context)
{
    struct mallinfo2 *info = context;

    info->arena += block->size;
    info->ordblks += block->state == AK_BLOCK_FREE;
    *(block->state == AK_BLOCK_FREE ? &info->fordblks : &info->uordblks) += block->size;
    return true;
}

struct mallinfo2 backend_info(void)
{
    struct mallinfo2 info = {0};
    struct ak_error error;
    bool is_sound = ak_heap_walk(enter(), count_block, &info, &error);

    leave(NULL);
    if (!is_sound) {
        print_fatal(backend_name, "mallinfo", error.message);
        abort();
    }
    return info;
}
