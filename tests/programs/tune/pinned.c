/* Frees 60 MB below one live block, idles, and prints its RSS in bytes. With an argument, it calls
 * malloc_trim first. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { ROWS = 60000, ROW = 1000 };

static void *volatile rows[ROWS], *volatile kept;

static int print_rss(void)
{
    FILE *file = fopen("/proc/self/statm", "r");
    char line[128] = "";
    const char *resident;

    if (!file)
        return 1;
    resident = fgets(line, sizeof line, file) ? strchr(line, ' ') : NULL;
    fclose(file);
    return !resident || printf("%ld\n", strtol(resident, NULL, 10) * getpagesize()) < 0;
}

int main(int argc, char **argv)
{
    (void)argv;
    for (int i = 0; i < ROWS; i++) {
        rows[i] = malloc(ROW);
        memset(rows[i], 1, ROW);
    }
    kept = malloc(2000);
    for (int i = 0; i < ROWS; i++)
        free(rows[i]);
    for (int i = 0; i < 30; i++) {
        usleep(10000);
        kept = malloc(100);
        free(kept);
    }
    if (argc > 1)
        malloc_trim(0);
    return print_rss();
}
