/* One 2,000-byte block at the top of the heap keeps 96 MiB of freed memory resident. */
#include <malloc.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
enum { N = 100000 };
static void *rows[N], *volatile kept;
static void rss(const char *when)
{
    long size, resident;
    FILE *f = fopen("/proc/self/statm", "r");
    if (fscanf(f, "%ld %ld", &size, &resident) == 2)
        fprintf(stderr, "%s: RSS %ld MiB\n", when, resident / 256);
    fclose(f);
}
static void load_project(void)
{
    for (int i = 0; i < N; i++)
        rows[i] = memset(malloc(1000), 1, 1000);
}
static void remember_recent_file(void)
{
    kept = malloc(2000);
}
int main(int argc, char **argv)
{
    load_project();
    if (argc == 1)
        remember_recent_file();
    for (int i = 0; i < N; i++)
        free(rows[i]);
    rss("project closed");
}
