/* The malloc family over one heap of the design named by AK_DESIGN, for LD_PRELOAD. One lock guards
 * the heap, and is held across fork so that the child gets it whole. */
#include "heap/spec.h"

#include <errno.h>
#include <malloc.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define EXPORT __attribute__((visibility("default")))
#define OPTIONS_VARIABLE "ALLOCKIT_OPTIONS"

#ifndef AK_DESIGN
#define AK_DESIGN "seglist"
#endif

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct ak_heap *heap;

/* Other libraries' fork handlers may allocate while this thread holds the lock for the fork. */
static _Thread_local bool forking __attribute__((tls_model("initial-exec")));

/* Without stdio's streams, which would allocate. */
static void say(const char *topic, const char *message)
{
    char line[1024];
    int length = snprintf(line, sizeof line, "liballockit-" AK_DESIGN ": %s: %s\n", topic, message);

    if (write(STDERR_FILENO, line, ak_min((size_t)length, sizeof line - 1)) < 0)
        return;
}

static void create_heap(void)
{
    const char *options = secure_getenv(OPTIONS_VARIABLE);
    char text[512] = AK_DESIGN;
    struct ak_error error = {.message = "it is too long, or stands for the system's malloc"};
    struct ak_spec spec;
    int length = 0;

    if (options && *options)
        length = snprintf(text, sizeof text, AK_DESIGN ":%s", options);
    if ((size_t)length >= sizeof text || !ak_spec_parse(text, false, &spec, &error) ||
        spec.design == &ak_system_design) {
        say(OPTIONS_VARIABLE, error.message);
        _exit(125);
    }
    spec.preloaded = true;
    heap = ak_heap_from_spec(&spec, &error);
    if (!heap) {
        say("cannot start", error.message);
        _exit(125);
    }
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

static void before_fork(void)
{
    pthread_mutex_lock(&lock);
    forking = true;
}

static void after_fork(void)
{
    forking = false;
    pthread_mutex_unlock(&lock);
}

__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(before_fork, after_fork, after_fork);
}

static _Noreturn void abort_on(const char *call, const void *payload)
{
    char topic[64];

    snprintf(topic, sizeof topic, "%s(%p)", call, payload);
    say(topic, "this is not an allocated block, or its edges were overwritten");
    abort();
}

/* Many programs take NULL for failure, so size 0 gets a block, as it does from glibc. */
EXPORT void *malloc(size_t size)
{
    return leave(ak_malloc(enter(), ak_max(size, 1)));
}

EXPORT void *calloc(size_t count, size_t size)
{
    return leave(count && size ? ak_calloc(enter(), count, size) : ak_malloc(enter(), 1));
}

EXPORT void free(void *payload)
{
    int saved = errno;

    if (payload && !leave(ak_free(enter(), payload) ? payload : NULL))
        abort_on("free", payload);
    errno = saved;
}

EXPORT void *realloc(void *payload, size_t size)
{
    void *moved;

    if (!payload)
        return malloc(size);
    if (!size) {
        free(payload);
        return NULL;
    }
    moved = leave(ak_realloc(enter(), payload, size));
    if (!moved && errno == EINVAL)
        abort_on("realloc", payload);
    return moved;
}

EXPORT void *reallocarray(void *payload, size_t count, size_t size)
{
    size_t total;

    return realloc(payload, __builtin_mul_overflow(count, size, &total) ? SIZE_MAX : total);
}

EXPORT void *aligned_alloc(size_t alignment, size_t size)
{
    return leave(ak_aligned_alloc(enter(), alignment, ak_max(size, 1)));
}

/* Like glibc's, it rounds the alignment up to a power of two. */
EXPORT void *memalign(size_t alignment, size_t size)
{
    return aligned_alloc(alignment > SIZE_MAX / 2 ? alignment : (size_t)1 << ak_log2_up(alignment),
                         size);
}

EXPORT int posix_memalign(void **result, size_t alignment, size_t size)
{
    int saved = errno;
    void *payload;

    if (!ak_is_power_of_two(alignment) || alignment < sizeof(void *))
        return EINVAL;
    payload = aligned_alloc(alignment, size);
    errno = saved;
    if (payload)
        *result = payload;
    return payload ? 0 : ENOMEM;
}

EXPORT void *valloc(size_t size)
{
    return aligned_alloc((size_t)getpagesize(), size);
}

EXPORT void *pvalloc(size_t size)
{
    return valloc(size > AK_MAX_REQUEST ? size
                                        : ak_round_up(ak_max(size, 1), (size_t)getpagesize()));
}

EXPORT size_t malloc_usable_size(void *payload)
{
    size_t size = ak_usable_size(enter(), payload);

    leave(NULL);
    return size;
}
