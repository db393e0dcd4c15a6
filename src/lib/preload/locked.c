/* The back end for the reference design named by AK_DESIGN: one heap behind one lock.
 *
 * A design that maps blocks alone could use up vm.max_map_count, and the program could then not
 * even start a thread. So their number is capped, and further ones go to a contiguous overflow
 * heap. */
#include "designs/catalog.h"
#include "designs/system.h"
#include "heap/backend.h"
#include "heap/fatal.h"

#include <errno.h>
#include <string.h>
#include <sys/mman.h>

#define OPTIONS_VARIABLE "ALLOCKIT_OPTIONS"

#ifndef AK_DESIGN
#define AK_DESIGN "seglist"
#endif

enum {
    MOST_MMAPPED = 32768,        /* half of the default vm.max_map_count */
    LEAST_DISCARDED = 128 << 10, /* bytes that calloc has the kernel clear */
};

const char backend_name[] = AK_DESIGN;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static struct ak_heap *heap;
static struct ak_heap *overflow; /* NULL until it is needed */
static uintptr_t overflow_start;
static int callers_errno;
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
    heap->most_mmapped = MOST_MMAPPED;
}

static bool note_start(const struct ak_block *block, void *start)
{
    *(uintptr_t *)start = (uintptr_t)block->start;
    return false;
}

static bool has_overflow(void)
{
    struct ak_error error;
    struct ak_spec spec;

    if (!overflow && ak_spec_parse("implicit", false, &spec, &error)) {
        spec.preloaded = true;
        overflow = ak_heap_from_spec(&spec, &error);
        if (overflow)
            ak_heap_walk(overflow, note_start, &overflow_start, &error);
    }
    return overflow != NULL;
}

static struct ak_heap *owner_of(const void *payload)
{
    return overflow && (uintptr_t)payload - overflow_start < overflow->counters.heap_bytes
               ? overflow
               : heap;
}

/* Follows a call that failed. NULL unless that was for the cap. */
static void *alloc_beyond_cap(size_t alignment, size_t size)
{
    if (errno != EMFILE)
        return NULL;
    errno = ENOMEM;
    return has_overflow() ? ak_aligned_alloc(overflow, alignment, size) : NULL;
}

static void enter(void)
{
    if (!forking)
        pthread_mutex_lock(&lock);
    callers_errno = errno;
    if (ak_unlikely(!heap))
        create_heap();
}

/* A call that succeeds at its second try leaves no trace of the first in errno. */
static void *leave(void *result)
{
    if (result)
        errno = callers_errno;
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
    return backend_aligned_alloc(1, ak_max(size, 1));
}

EXPORT void free(void *payload)
{
    if (!payload)
        return;
    enter();
    if (!leave(ak_free(owner_of(payload), payload) ? payload : NULL))
        abort_on(backend_name, "free", payload);
}

/* Reading a fresh page does not make it resident, as writing would. */
static void clear_what_is_not_zero(char *bytes, size_t size)
{
    for (size_t part; size; bytes += part, size -= part) {
        part = ak_min(size, AK_PAGE - (uintptr_t)bytes % AK_PAGE);
        if (bytes[0] || memcmp(bytes, bytes + 1, part - 1) != 0)
            memset(bytes, 0, part);
    }
}

void *backend_calloc(size_t size)
{
    char *payload = malloc(size);
    size_t page = (size_t)getpagesize(), front = ak_gap_to((uintptr_t)payload, page);
    size_t middle = size >= LEAST_DISCARDED ? (size - front) / page * page : 0;

    if (!payload)
        return NULL;
    if (middle && madvise(payload + front, middle, MADV_DONTNEED) == 0) {
        clear_what_is_not_zero(payload, front);
        clear_what_is_not_zero(payload + front + middle, size - front - middle);
    } else {
        clear_what_is_not_zero(payload, size);
    }
    return payload;
}

void *backend_realloc(void *payload, size_t size)
{
    void *moved;

    enter();
    moved = ak_realloc(owner_of(payload), payload, size);
    if (!moved && (moved = alloc_beyond_cap(1, size))) {
        memcpy(moved, payload, ak_min(size, ak_usable_size(heap, payload)));
        ak_free(heap, payload);
    }
    return leave(moved);
}

void *backend_aligned_alloc(size_t alignment, size_t size)
{
    void *payload;

    enter();
    payload = ak_aligned_alloc(heap, alignment, size);
    return leave(payload ? payload : alloc_beyond_cap(alignment, size));
}

size_t backend_usable_size(void *payload)
{
    size_t size;

    enter();
    size = ak_usable_size(owner_of(payload), payload);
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
    bool is_sound;

    enter();
    is_sound = ak_heap_walk(heap, count_block, &info, &error) &&
               (!overflow || ak_heap_walk(overflow, count_block, &info, &error));
    leave(NULL);
    if (!is_sound) {
        print_fatal(backend_name, "mallinfo", error.message);
        abort();
    }
    return info;
}
