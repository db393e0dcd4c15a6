/* Under glibc, one setting lowers its peak by about 230 KiB and another by about 400 KiB. */
#include <stdlib.h>
#include <string.h>

enum { CACHED_SIZES = 64, CACHED_OF_A_SIZE = 7, ROWS = 120, HOLES = 13 };

static void *volatile blocks[CACHED_SIZES * CACHED_OF_A_SIZE], *volatile kept;

static void *touched(size_t size)
{
    kept = malloc(size);
    return memset(kept, 1, size);
}

int main(void)
{
    /* These fill the thread's cache, or without one make room for the rows. */
    for (size_t i = 0; i < CACHED_SIZES * CACHED_OF_A_SIZE; i++)
        blocks[i] = touched(24 + i / CACHED_OF_A_SIZE * 16);
    for (size_t i = 0; i < CACHED_SIZES * CACHED_OF_A_SIZE; i++)
        free(blocks[i]);
    for (int i = 0; i < ROWS; i++)
        touched(2000);
    /* These leave holes, unless each is a mapping. */
    for (int i = 0; i < HOLES; i++) {
        blocks[i] = touched(32 << 10);
        touched(2000);
    }
    for (int i = 0; i < HOLES; i++)
        free(blocks[i]);
    touched(8 << 20);
    return 0;
}
