/* The functions that this library's hooks hide (RTLD_NEXT), and the modules that they are in. */
#ifndef RECORD_INJECT_NEXT_H
#define RECORD_INJECT_NEXT_H

#include "record/inject/local.h"

#include <spawn.h>
#include <stdio.h>

typedef int spawn_function(pid_t *, const char *, const posix_spawn_file_actions_t *,
                           const posix_spawnattr_t *, char *const[], char *const[]);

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

    struct span allocator; /* the module of `malloc`; empty if that is the C library */
    struct span loader;
    struct span recorder;
    const struct local *first_thread;
};

extern HIDDEN struct next next;

void next_resolve(void);

/* Whether a call from `caller`, made during a recorded call, is only a part of that one. A tail
 * call from the allocator seems to come from the recorder. */
static inline bool next_is_nested(uintptr_t caller)
{
    return span_holds(next.allocator, caller) || span_holds(next.recorder, caller);
}

#endif
