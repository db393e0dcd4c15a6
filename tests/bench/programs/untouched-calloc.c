/* 256 MiB of calloc, hardly touched, beside 19 MiB of real data. */
#include <stdlib.h>
#include <string.h>
static char *volatile sparse[256], *volatile dense[20000];
static void sparse_tables(void)
{
    for (int i = 0; i < 256; i++)
        (sparse[i] = calloc(1, 1 << 20))[0] = 1;
}
static void real_rows(void)
{
    for (int i = 0; i < 20000; i++)
        dense[i] = memset(malloc(1000), 1, 1000);
}
int main(void)
{
    sparse_tables(), real_rows();
}
