/* A second thread allocates 100 blocks of 777 bytes and frees 30; the first frees the others. */
#include <pthread.h>
#include <stdlib.h>

enum { BLOCKS = 100, OWN = 30, SIZE = 777 };

static void *blocks[BLOCKS];

static void *produce(void *unused)
{
    for (int i = 0; i < BLOCKS; i++)
        blocks[i] = malloc(SIZE);
    for (int i = BLOCKS - OWN; i < BLOCKS; i++)
        free(blocks[i]);
    return unused;
}

int main(void)
{
    pthread_t thread;

    if (pthread_create(&thread, NULL, produce, NULL) != 0 || pthread_join(thread, NULL) != 0)
        return 1;
    for (int i = 0; i < BLOCKS - OWN; i++)
        free(blocks[i]);
    return 0;
}
