/* Frees 32 MiB in each of two arenas, and keeps one small block at the top of each. */
#include <pthread.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 32 << 10, ROW = 1016 };

static void *rows[2][ROWS], *volatile kept;

static void load(void **table)
{
    for (int i = 0; i < ROWS; i++)
        table[i] = memset(malloc(ROW), 1, ROW);
}

static void unload(void **table)
{
    for (int i = 0; i < ROWS; i++)
        free(table[i]);
}

static void *remember_in_thread(void *table)
{
    load(table);
    kept = malloc(2000);
    return NULL;
}

static void remember_recent_file(void)
{
    kept = malloc(2000);
}

int main(void)
{
    pthread_t thread;

    pthread_create(&thread, NULL, remember_in_thread, rows[1]);
    pthread_join(thread, NULL);
    load(rows[0]);
    remember_recent_file();
    unload(rows[0]);
    unload(rows[1]);
    return 0;
}
