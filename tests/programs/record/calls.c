/* Makes each intercepted call, and prints the address that each returned. */
#include <malloc.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

static void *show(void *block)
{
    printf("%ju\n", (uintmax_t)(uintptr_t)block);
    return block;
}

int main(void)
{
    static void *blocks[7];

    /* Or else stdio would allocate a buffer. */
    setvbuf(stdout, NULL, _IONBF, 0);
    blocks[0] = show(malloc(10));
    blocks[1] = show(calloc(3, 7));
    blocks[0] = show(realloc(blocks[0], 300));
    blocks[1] = show(reallocarray(blocks[1], 5, 80));
    if (posix_memalign(&blocks[2], 64, 50) != 0)
        return 1;
    show(blocks[2]);
    blocks[3] = show(aligned_alloc(128, 256));
    blocks[4] = show(memalign(32, 70));
    blocks[5] = show(valloc(80));
    blocks[6] = show(pvalloc(90));
    free(blocks[3]);
    return 0;
}
