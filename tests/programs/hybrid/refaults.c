/* refaults SCENE: uses the same amount of memory again and again, and prints its page faults.
 *
 *   regrow   doubles a block up to 2 MiB, and frees it
 *   append   adds a page to a large block, by way of a buffer that it frees
 *   beside   fills and frees small blocks, and in between takes a huge one that it barely uses
 */
#include "common.h"

enum { ROUNDS = 300 };

static void *filled(void *block, size_t size)
{
    return keep(memset(must(block), 1, size));
}

static void regrow(void)
{
    void *block = NULL;

    for (size_t size = 64; size <= 2 * MIB; size *= 2)
        block = filled(realloc(block, size), size);
    free(block);
}

static void append(void)
{
    static size_t size = MIB;
    static void *block;

    free(filled(malloc(100 * KIB), 100 * KIB));
    block = must(realloc(block, size += 4 * KIB));
}

static void beside(void)
{
    void *blocks[1000];

    for (size_t i = 0; i < COUNT(blocks); i++)
        blocks[i] = filled(malloc(1000), 1000);
    for (size_t i = 0; i < COUNT(blocks); i++)
        free(blocks[i]);
    free(filled(malloc(40 * MIB), 1));
}

int main(int argc, char **argv)
{
    struct rusage before, after;

    EXPECT(argc == 2 && getrusage(RUSAGE_SELF, &before) == 0);
    for (int i = 0; i < ROUNDS; i++)
        (!strcmp(argv[1], "regrow") ? regrow : !strcmp(argv[1], "append") ? append : beside)();
    EXPECT(getrusage(RUSAGE_SELF, &after) == 0);
    printf("%ld\n", after.ru_minflt - before.ru_minflt);
}
