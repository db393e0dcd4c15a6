/* A malloc that tells how it was called. It never reuses memory, and acts on the variables:
 *   WITNESS_LOG    set: prints "CALL SIZE ALIGNMENT TID SELF" to standard error for each call,
 *                  and "end" as the call when a thread exits; SELF is from a thread-local variable
 *   WITNESS_CRASH  the size of request at which to crash
 *   WITNESS_HANG   the size of request at which to hang
 *   WITNESS_SLOW   the size of request that takes a tenth of a second
 *   WITNESS_START  bytes to make resident before main */
#include <errno.h>
#include <pthread.h>
#include <signal.h>
#include <stdatomic.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ARENA_BYTES = 1 << 28, ALIGNMENT = 16, SLOW_MICROSECONDS = 100000 };

static _Alignas(ALIGNMENT) char arena[ARENA_BYTES];
static _Atomic size_t used;
static pthread_key_t ending;
static _Thread_local __attribute__((tls_model("initial-exec"))) pid_t self;

static size_t setting(const char *name)
{
    const char *text = getenv(name);

    return text ? strtoul(text, NULL, 10) : SIZE_MAX;
}

static void tell(const char *call, size_t size, size_t alignment)
{
    char line[128];
    int length;

    if (!getenv("WITNESS_LOG"))
        return;
    if (!self && (self = gettid()) != getpid())
        pthread_setspecific(ending, &self);
    length =
        snprintf(line, sizeof line, "%s %zu %zu %d %d\n", call, size, alignment, gettid(), self);
    if (write(STDERR_FILENO, line, (size_t)length) != length)
        abort();
}

static size_t *size_of(void *payload)
{
    return (size_t *)payload - 1;
}

static void *take(const char *call, size_t size, size_t alignment)
{
    size_t room = (size + alignment + ALIGNMENT) / ALIGNMENT * ALIGNMENT;
    size_t start = atomic_fetch_add(&used, room);
    char *payload;

    if (size == setting("WITNESS_CRASH"))
        raise(SIGSEGV);
    while (size == setting("WITNESS_HANG"))
        pause();
    if (size == setting("WITNESS_SLOW"))
        usleep(SLOW_MICROSECONDS);
    if (size > ARENA_BYTES || start + room > ARENA_BYTES)
        return NULL;
    payload = arena + start + alignment - (uintptr_t)(arena + start) % alignment;
    *size_of(payload) = size;
    tell(call, size, alignment);
    return payload;
}

static void tell_end(void *unused)
{
    (void)unused;
    tell("end", 0, 0);
}

__attribute__((constructor)) static void start(void)
{
    size_t bytes = setting("WITNESS_START");

    pthread_key_create(&ending, tell_end);
    if (bytes <= ARENA_BYTES)
        memset(take("start", bytes, ALIGNMENT), 1, bytes);
}

void *malloc(size_t size)
{
    return take("malloc", size, ALIGNMENT);
}

void *calloc(size_t nmemb, size_t size)
{
    return take("calloc", nmemb * size, ALIGNMENT);
}

int posix_memalign(void **memptr, size_t alignment, size_t size)
{
    *memptr = take("aligned", size, alignment < ALIGNMENT ? ALIGNMENT : alignment);
    return *memptr ? 0 : ENOMEM;
}

void *realloc(void *ptr, size_t size)
{
    void *moved = take("realloc", size, ALIGNMENT);

    if (moved && ptr)
        memcpy(moved, ptr, size < *size_of(ptr) ? size : *size_of(ptr));
    return moved;
}

void free(void *ptr)
{
    if (ptr)
        tell("free", *size_of(ptr), 0);
}
