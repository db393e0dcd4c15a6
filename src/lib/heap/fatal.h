/* How a preloaded malloc ends the process, since it has no caller to hand an error to. `name` is
 * the design's. These are in a header so that liballockit itself, which never exits, has none of
 * it. */
#ifndef AK_HEAP_FATAL_H
#define AK_HEAP_FATAL_H

#include "base/bits.h"

#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* Keeps their buffers out of the stack frames of free and realloc. */
#define OUT_OF_LINE __attribute__((noinline, unused))

/* Writes to standard error without stdio's streams, which would allocate. */
static inline void print_fatal(const char *name, const char *topic, const char *message)
{
    char line[1024];
    int length = snprintf(line, sizeof line, "liballockit-%s: %s: %s\n", name, topic, message);

    if (write(STDERR_FILENO, line, ak_min((size_t)length, sizeof line - 1)) < 0)
        return;
}

/* For a heap that cannot be started. */
static OUT_OF_LINE _Noreturn void give_up(const char *name, const char *topic, const char *message)
{
    print_fatal(name, topic, message);
    _exit(125);
}

/* For a pointer that `call` was given and the heap refused. */
static OUT_OF_LINE _Noreturn void abort_on(const char *name, const char *call, const void *payload)
{
    char topic[64];

    snprintf(topic, sizeof topic, "%s(%p)", call, payload);
    print_fatal(name, topic, "this is not an allocated block, or its edges were overwritten");
    abort();
}

#endif
