/* unset-fields SIZE: copies records with unset fields out of freed memory, and back into blocks of
 * SIZE bytes, where whatever the allocator left there may meet its old address. Each block is freed
 * once. */
#include "common.h"

enum { RECORDS = 3000, LARGEST = 1024 };

static char *nodes[RECORDS], saved[RECORDS * LARGEST];

static void free_nodes(void)
{
    for (size_t i = 0; i < RECORDS; i++)
        free(nodes[i]);
}

static void round_trip(size_t size, size_t records)
{
    uintptr_t origin;
    char *array;

    for (size_t i = 0; i < RECORDS; i++)
        nodes[i] = must(malloc(size));
    free_nodes();
    array = must(malloc(records * size));
    origin = (uintptr_t)array;
    memcpy(saved, array, records * size);
    free(array);
    for (size_t i = 0; i < RECORDS; i++) {
        size_t offset;

        nodes[i] = must(malloc(size));
        offset = (uintptr_t)nodes[i] - origin;
        memcpy(nodes[i], saved + (offset <= (records - 1) * size ? offset : i * size), size);
    }
    free_nodes();
}

int main(int argc, char **argv)
{
    EXPECT(argc == 2 && number(argv[1]) <= LARGEST);
    for (size_t records = RECORDS; records; records /= 2)
        round_trip(number(argv[1]), records);
}
