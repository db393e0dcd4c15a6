/* What the programs in this folder share. They know the malloc family, and no allocator's insides.
 */
#ifndef COMMON_H
#define COMMON_H

#include "../preload/expect.h"

#include <fcntl.h>
#include <malloc.h>
#include <pthread.h>
#include <stdint.h>
#include <string.h>
#include <sys/resource.h>
#include <unistd.h>

#define KIB ((size_t)1 << 10)
#define MIB ((size_t)1 << 20)
#define COUNT(array) (sizeof(array) / sizeof *(array))

/* From C23, and NULL under an older glibc. */
__attribute__((weak)) void free_sized(void *, size_t), free_aligned_sized(void *, size_t, size_t);

/* The figure after `name` in a file of /proc. It allocates nothing. */
static inline long proc_figure(const char *path, const char *name)
{
    char text[8192] = "", *found;
    int file = open(path, O_RDONLY);

    EXPECT(read(file, text, sizeof text - 1) > 0 && close(file) == 0);
    found = strstr(text, name);
    EXPECT(found);
    return strtol(found + strlen(name), NULL, 10);
}

static inline long resident_kib(void)
{
    return proc_figure("/proc/self/smaps_rollup", "Anonymous:");
}

static inline size_t number(const char *text)
{
    return strtoul(text, NULL, 10);
}

static inline void *must(void *block)
{
    EXPECT(block);
    return block;
}

/* For a block that is never freed. */
static inline void *keep(void *block)
{
    static void *volatile last;

    last = block;
    return last;
}

/* Sets the soft limit, at most to the hard one. */
static inline void limit_address_space(rlim_t bytes)
{
    struct rlimit limit;

    EXPECT(getrlimit(RLIMIT_AS, &limit) == 0);
    limit.rlim_cur = bytes < limit.rlim_max ? bytes : limit.rlim_max;
    EXPECT(setrlimit(RLIMIT_AS, &limit) == 0);
}

static inline void run_in_thread(void *work(void *), void *argument)
{
    pthread_t thread;

    EXPECT(pthread_create(&thread, NULL, work, argument) == 0 && pthread_join(thread, NULL) == 0);
}

#endif
