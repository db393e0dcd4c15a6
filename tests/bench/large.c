/* A large process: fills as many GiB as its argument says with rows, and replaces some as it goes.
 */
#include <stdlib.h>
#include <string.h>

enum { ROW = 4000, ROWS_IN_A_GIB = (1 << 30) / ROW };

int main(int argc, char **argv)
{
    size_t count = argc > 1 ? strtoul(argv[1], NULL, 10) * ROWS_IN_A_GIB : 0;
    void *volatile *rows = calloc(count + 1, sizeof *rows);

    for (size_t i = 0; i < count; i++) {
        rows[i] = memset(malloc(ROW), 1, ROW);
        free(rows[i / 2]);
        rows[i / 2] = memset(malloc(ROW), 2, ROW);
    }
    free((void *)rows);
    return 0;
}
