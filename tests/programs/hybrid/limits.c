/* limits SCENE: lives within the kernel's limits.
 *
 *   lowered   limits its own address space, and then allocates and starts a thread
 *   shrink    uses up its address space, and then makes blocks smaller
 *   mapped    prints the KiB of address space that it has after one malloc
 *   largest   prints the MiB of the largest block, up to 2 GiB
 *   growing   frees each block before it asks for a larger one, and prints the MiB of the last
 *   many N    prints the MiB that it gets in blocks of N bytes
 *   holes N   frees every other one of 140000 blocks of N bytes, goes on, and prints its mappings
 */
#include "common.h"

static void *allocate_some(void *unused)
{
    for (size_t size = 1; size <= 64 * MIB; size *= 4)
        free(must(malloc(size)));
    return unused;
}

static size_t lowered(void)
{
    free(malloc(1));
    limit_address_space(512 * MIB);
    allocate_some(NULL);
    run_in_thread(allocate_some, NULL);
    return 0;
}

static size_t shrink(void)
{
    void *small = NULL, *large = must(malloc(MIB));

    for (int i = 0; i < 1000; i++)
        small = must(malloc(200));
    limit_address_space(0);
    for (size_t size = MIB; size; size /= 2)
        while (keep(malloc(size)))
            continue;
    EXPECT(keep(realloc(small, 20)) && keep(realloc(large, 20)));
    limit_address_space(RLIM_INFINITY);
    return 0;
}

static size_t mapped(void)
{
    keep(malloc(1));
    return (size_t)proc_figure("/proc/self/status", "VmSize:");
}

static size_t largest(void)
{
    size_t mib = 2048;

    while (mib && !keep(malloc(mib * MIB)))
        mib -= 8;
    return mib;
}

static size_t growing(void)
{
    size_t mib = 0;

    for (void *block; mib < 2048 && (block = malloc((mib + 64) * MIB)); mib += 64)
        free(block);
    return mib;
}

static size_t many(size_t size)
{
    size_t total = 0;

    while (total < 2048 * MIB && keep(malloc(size)))
        total += size;
    return total / MIB;
}

static size_t count_mappings(void)
{
    FILE *maps = must(fopen("/proc/self/maps", "r"));
    size_t count = 0;

    for (int c; (c = getc(maps)) != EOF;)
        count += c == '\n';
    fclose(maps);
    return count;
}

static size_t holes(size_t size)
{
    static size_t *blocks[140000];
    size_t *early = must(calloc(1, 8)), mappings;

    for (size_t i = 0; i < COUNT(blocks); i++)
        *(blocks[i] = must(malloc(size))) = i;
    early = must(realloc(early, size));
    EXPECT(*early == 0 && malloc_usable_size(early) >= size);
    for (size_t i = 0; i < COUNT(blocks); i += 2)
        free(blocks[i]);
    for (int i = 0; i < 1000; i++)
        must(malloc(9 * MIB));
    run_in_thread(allocate_some, NULL);
    mappings = count_mappings();
    for (size_t i = 1; i < COUNT(blocks); i += 2) {
        if (i % 1000 == 1)
            blocks[i] = must(realloc(blocks[i], 2 * size));
        EXPECT(*blocks[i] == i);
        free(blocks[i]);
    }
    free(early);
    return mappings;
}

static size_t play(const char *scene, size_t size)
{
    if (!strcmp(scene, "lowered"))
        return lowered();
    if (!strcmp(scene, "shrink"))
        return shrink();
    if (!strcmp(scene, "mapped"))
        return mapped();
    if (!strcmp(scene, "largest"))
        return largest();
    if (!strcmp(scene, "growing"))
        return growing();
    EXPECT(size);
    return !strcmp(scene, "many") ? many(size) : holes(size);
}

int main(int argc, char **argv)
{
    EXPECT(argc >= 2 && setvbuf(stdout, NULL, _IONBF, 0) == 0);
    printf("%zu\n", play(argv[1], argc > 2 ? number(argv[2]) : 0));
}
