/* exhaust SIZE: takes blocks until memory runs out, frees them, and does it again. Prints the KiB
 * that it got the first time. */
#include "expect.h"

#include <errno.h>

static size_t fill_and_empty(size_t size)
{
    void **list = NULL, **block;
    size_t total = 0;

    for (; (block = malloc(size)); total += size) {
        *block = list;
        list = block;
    }
    EXPECT(errno == ENOMEM);
    for (; list; list = block) {
        block = *list;
        free(list);
    }
    return total;
}

int main(int argc, char **argv)
{
    size_t size, total;

    EXPECT(argc == 2);
    size = strtoul(argv[1], NULL, 10);
    total = fill_and_empty(size);
    EXPECT(fill_and_empty(size) >= total / 10 * 9);
    printf("%zu\n", total / 1024);
}
