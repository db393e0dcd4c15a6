/* A user's own preloaded library. Its calloc is built on malloc, after a log line that allocates,
 * and it prints the marked sizes that it sees. */
#include "mark.h"

#include <dlfcn.h>

void *malloc(size_t size)
{
    static void *(*next_malloc)(size_t);

    if (!next_malloc)
        next_malloc = dlsym(RTLD_NEXT, "malloc");
    if (size - MARKED(0) < 1000)
        dprintf(1, "saw %zu\n", size - MARKED(0));
    return next_malloc(size);
}

void *calloc(size_t count, size_t size)
{
    void *block;

    free(strdup("a line for the log"));
    block = malloc(count * size);
    return block ? memset(block, 0, count * size) : NULL;
}
