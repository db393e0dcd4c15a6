/* The functions that this library's hooks hide, and the modules that they are in. A preloaded
 * library hides what comes after it. One that was loaded for an attach takes the same place. */
#ifndef RECORD_INJECT_NEXT_H
#define RECORD_INJECT_NEXT_H

#include "record/inject/local.h"

#include <link.h>
#include <pthread.h>
#include <spawn.h>
#include <stdio.h>
#include <threads.h>

typedef int spawn_function(pid_t *, const char *, const posix_spawn_file_actions_t *,
                           const posix_spawnattr_t *, char *const[], char *const[]);

enum { MAX_ALLOCATORS = 8 };

struct next {
    void *(*malloc)(size_t);
    void *(*calloc)(size_t, size_t);
    void *(*realloc)(void *, size_t);
    void (*free)(void *);
    int (*posix_memalign)(void **, size_t, size_t);
    void *(*aligned_alloc)(size_t, size_t);
    void *(*memalign)(size_t, size_t);
    void *(*valloc)(size_t);
    void *(*pvalloc)(size_t);

    void *(*mmap)(void *, size_t, int, int, int, off_t);
    int (*munmap)(void *, size_t);
    void *(*mremap)(void *, size_t, size_t, int, ...);
    int (*madvise)(void *, size_t, int);
    int (*clock_gettime)(clockid_t, struct timespec *); /* the C library's own; NULL at first */
    void *(*sbrk)(intptr_t);
    int (*brk)(void *);
    long (*syscall)(long, ...);
    int (*mallopt)(int, int);
    int (*malloc_trim)(size_t);

    __typeof__(pthread_create) *pthread_create;
    __typeof__(thrd_create) *thrd_create;

    int (*execve)(const char *, char *const[], char *const[]);
    int (*execvpe)(const char *, char *const[], char *const[]);
    int (*execveat)(int, const char *, char *const[], char *const[], int);
    int (*fexecve)(int, char *const[], char *const[]);
    spawn_function *posix_spawn, *posix_spawnp;
    int (*system)(const char *);
    FILE *(*popen)(const char *, const char *);
    void (*_exit)(int);
    int (*pipe2)(int[2], int);
    int (*sigprocmask)(int, const sigset_t *, sigset_t *);

    struct span allocators[MAX_ALLOCATORS]; /* the libraries that define malloc, but for libc */
    unsigned allocator_count;
    const struct r_debug_extended *namespaces;
    struct span loader;
    struct span recorder;
    bool is_preloaded;
};

extern HIDDEN struct next next;

/* Whether this library comes before the C library. Does not need next_resolve. */
bool next_finds_preloaded(void);

/* An address in the last module that the hooks do not hide, for loaded_find. */
uintptr_t next_boundary(void);

/* The definition that a hook of this name hides, or NULL. Only until the hooks are in. */
void *next_find(const char *name);

void next_resolve(void);

/* Adds a module to `allocators`, unless it is there. False if there is no room. */
bool next_add_allocator(struct span module);

static inline bool next_is_in_allocator(uintptr_t address)
{
    for (unsigned i = 0; i < next.allocator_count; i++)
        if (span_holds(next.allocators[i], address))
            return true;
    return false;
}

/* Whether a call from `caller`, made during a recorded call, is only a part of that one. A tail
 * call from the allocator seems to come from the recorder. */
static inline bool next_is_nested(uintptr_t caller)
{
    return next_is_in_allocator(caller) || span_holds(next.recorder, caller);
}

#endif
