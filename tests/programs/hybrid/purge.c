/* purge HOLES: leaves that many holes, and then lets other blocks come and go. Prints how often the
 * allocator called madvise, and how many blocks were freed. */
#include "common.h"

#include <sys/mman.h>
#include <sys/syscall.h>

static _Atomic size_t calls;
static size_t frees;

int madvise(void *start, size_t size, int advice)
{
    calls++;
    return (int)syscall(SYS_madvise, start, size, advice);
}

static void come_and_go(size_t count, size_t size, bool leaves_holes)
{
    void **blocks = must(calloc(count, sizeof *blocks));

    for (size_t i = 0; i < count; i++) {
        blocks[i] = memset(must(malloc(size)), 1, 16 * KIB);
        if (leaves_holes)
            *(char *)must(malloc(3000)) = 1;
    }
    for (size_t i = 0; i < count; i++)
        free(blocks[i]);
    free(blocks);
    frees += count + 1;
}

int main(int argc, char **argv)
{
    EXPECT(argc == 2);
    come_and_go(number(argv[1]), 40 * KIB, true);
    for (int round = 0; round < 100; round++) {
        come_and_go(16, 16 * KIB, false);
        come_and_go(1, 9 * MIB, false);
        if (round % 10 == 0)
            malloc_trim(0);
    }
    printf("%zu %zu\n", (size_t)calls, frees);
}
