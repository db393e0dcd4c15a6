/* untouched malloc|calloc SIZE DENSE_MIB: fills DENSE_MIB with small blocks, then takes 256 MiB in
 * blocks of SIZE and writes one byte of each. Prints the KiB that those made resident. */
#include "common.h"

int main(int argc, char **argv)
{
    size_t size;
    long before;

    EXPECT(argc == 4);
    size = number(argv[2]);
    /* After this, an allocator may stop mapping that size alone. */
    free(malloc(size));
    for (size_t i = 0; i < number(argv[3]) * MIB / 200; i++)
        memset(must(keep(malloc(200))), 1, 200);
    before = resident_kib();
    for (size_t i = 0; i < 256 * MIB / size; i++)
        *(char *)must(keep(!strcmp(argv[1], "calloc") ? calloc(size, 1) : malloc(size))) = 1;
    printf("%ld\n", resident_kib() - before);
}
