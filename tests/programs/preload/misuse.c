/* misuse twice|inside|overrun free|realloc: prints a wrong pointer, and passes it to the call. */
#include "expect.h"

#include <string.h>

int main(int argc, char **argv)
{
    /* Called through a pointer, so that compilers do not object to the mistakes. */
    void (*volatile release)(void *) = free;
    void *(*volatile allocate)(size_t, size_t) = calloc;
    char *block = allocate(1, 32);

    EXPECT(argc == 3 && block);
    if (!strcmp(argv[1], "inside"))
        block += 16;
    printf("%p\n", (void *)block);
    fflush(stdout);
    /* NOLINTBEGIN(clang-analyzer-unix.Malloc): the mistakes are what is tested */
    if (!strcmp(argv[1], "twice"))
        release(block);
    if (!strcmp(argv[1], "overrun"))
        memset(block, 'x', 33);
    release(strcmp(argv[2], "realloc") == 0 ? realloc(block, 1000) : block);
    /* NOLINTEND(clang-analyzer-unix.Malloc) */
}
