/* Fills and frees 100 MiB of heap, and then maps 80 MiB by itself. */
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

enum { ROWS = 100 << 10, ROW = 1000, TABLE = 80 << 20 };

int main(void)
{
    static void *volatile rows[ROWS];
    void *table;

    for (int i = 0; i < ROWS; i++)
        rows[i] = memset(malloc(ROW), 1, ROW);
    for (int i = 0; i < ROWS; i++)
        free(rows[i]);
    table = mmap(NULL, TABLE, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return munmap(memset(table, 1, TABLE), TABLE);
}
