/* hoard mmap|malloc|FILE: holds 64 MiB to its end, got in that way or by mapping FILE. */
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { BYTES = 64 << 20 };

static void *held;

int main(int argc, char **argv)
{
    free(malloc(1));
    if (argc != 2)
        return 2;
    if (!strcmp(argv[1], "malloc"))
        held = memset(malloc(BYTES), 1, BYTES);
    else if (!strcmp(argv[1], "mmap"))
        held = mmap(NULL, BYTES, PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_POPULATE, -1, 0);
    else
        held = mmap(NULL, BYTES, PROT_READ, MAP_PRIVATE | MAP_POPULATE, open(argv[1], O_RDONLY), 0);
    return held == MAP_FAILED;
}
