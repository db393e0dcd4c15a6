/* A forked worker replaces every other block of the 40 MiB that it inherited, and adds 8 MiB. */
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

enum { ROWS = 40 << 10, ROW = 1016, NOTES = 128, NOTE = 64 << 10 };

static void *rows[ROWS], *volatile kept;

static void *touched(size_t bytes)
{
    return memset(malloc(bytes), 1, bytes);
}

static void serve(void)
{
    for (int i = 0; i < ROWS; i += 2) {
        free(rows[i]);
        rows[i] = touched(ROW);
    }
    for (int i = 0; i < NOTES; i++)
        kept = touched(NOTE);
}

int main(void)
{
    for (int i = 0; i < ROWS; i++)
        rows[i] = touched(ROW);
    if (fork() == 0)
        serve();
    wait(NULL);
    return 0;
}
