/* One 2,000-byte block at the top of the heap keeps 96 MiB of freed memory resident. */
#include <stdlib.h>
#include <string.h>
enum { N = 100000 };
static void *rows[N], *volatile kept;
static void load_project(void)
{
    for (int i = 0; i < N; i++)
        rows[i] = memset(malloc(1000), 1, 1000);
}
static void remember_recent_file(void)
{
    kept = malloc(2000);
}
int main(void)
{
    load_project();
    remember_recent_file();
    for (int i = 0; i < N; i++)
        free(rows[i]);
}
