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

/* glibc exports these, but no header declares them. */
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _IO_list_resetlock(void);

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct ak_heap *heap;

/* A fork handler that was registered before ours may allocate while this thread holds the lock. */
static _Thread_local bool forking __attribute__((tls_model("initial-exec")));

/* Without stdio's streams, which would allocate. */
static void say(const char *topic, const char *message)
{
    char line[1024];
    int length = snprintf(line, sizeof line, "liballockit-" AK_DESIGN ": %s: %s\n", topic, message);

    if (write(STDERR_FILENO, line, ak_min((size_t)length, sizeof line - 1)) < 0)
        return;
}

static _Noreturn void give_up(const char *topic, const char *message)
{
    say(topic, message);
    _exit(125);
}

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
        give_up(OPTIONS_VARIABLE, "it is too long");
    if (!ak_spec_parse(text, false, &spec, &error))
        give_up(OPTIONS_VARIABLE, error.message);
    if (spec.design == &ak_system_design)
        give_up(OPTIONS_VARIABLE, "passthrough cannot be used, since this library is the malloc");
    spec.preloaded = true;
    heap = ak_heap_from_spec(&spec, &error);
    if (!heap)
        give_up("cannot start", error.message);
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

/* fork takes the lock on the list of streams after its handlers. A thread that has that lock may be
 * waiting for one that allocates, so it has to be taken before the heap's. It is recursive. */
static void before_fork(void)
{
    _IO_list_lock();
    pthread_mutex_lock(&lock);
    forking = true;
}

static void after_fork(void)
{
    forking = false;
    pthread_mutex_unlock(&lock);
}

static void in_parent(void)
{
    after_fork();
    _IO_list_unlock();
}

/* fork may have reset the list's lock already, so it cannot be unlocked. */
static void in_child(void)
{
    after_fork();
    _IO_list_resetlock();
}

/* Linked with -z initfirst, so that these handlers are registered first, and the heap's lock is
 * taken after those of libraries that allocate under their own. libc is not initialized yet. */
__attribute__((constructor)) static void watch_forks(void)
{
    pthread_atfork(before_fork, in_parent, in_child);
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
