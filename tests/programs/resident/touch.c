/* touch CYCLES makes large blocks whose sizes in MiB tell their fate, and writes to the first half
 * of each: 40 is freed, 48 resized, 56 kept, and 64 only read. Then it makes CYCLES blocks of 33
 * MiB, which glibc always maps afresh, and writes to one page of every other. */
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>

#define MIB ((size_t)1 << 20)

static void *half_written(size_t size)
{
    return memset(malloc(size), 1, size / 2);
}

int main(int argc, char **argv)
{
    static void *volatile blocks[3];
    volatile char *only_read;

    prctl(PR_SET_THP_DISABLE, 1, 0, 0, 0);
    blocks[0] = half_written(40 * MIB);
    blocks[1] = half_written(48 * MIB);
    blocks[2] = half_written(56 * MIB);
    only_read = malloc(64 * MIB);
    for (size_t at = 0; at < 64 * MIB; at += 1024)
        (void)only_read[at];
    free(blocks[0]);
    free(realloc(blocks[1], 100));
    free((void *)only_read);
    for (long i = argc == 2 ? strtol(argv[1], NULL, 10) : 0; i > 0; i--) {
        char *block = malloc(33 * MIB);

        if (i % 2)
            block[MIB] = 1;
        free(block);
    }
    return 0;
}
