/* Four threads swap blocks through shared slots, so most frees cross threads. */
#include <pthread.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>

enum { THREADS = 4, SLOTS = 20000 };
static _Atomic(char *) slots[SLOTS];
static long rounds;

static void *churn(void *seed)
{
    unsigned long x = (unsigned long)seed * 0x9E3779B97F4A7C15;
    for (long i = 0; i < rounds; i++) {
        x ^= x << 13, x ^= x >> 7, x ^= x << 17;
        char *block = malloc(1 + (x >> 20) % 500);
        if (i % 16 == 0)
            block = realloc(block, 1 + (x >> 40) % 2000);
        block[0] = 1;
        free(atomic_exchange(&slots[x % SLOTS], block));
    }
    return NULL;
}

int main(int argc, char **argv)
{
    pthread_t threads[THREADS];
    rounds = (argc > 1 ? strtol(argv[1], NULL, 10) : 10) * 50000;
    for (long t = 0; t < THREADS; t++)
        pthread_create(&threads[t], NULL, churn, (void *)(t + 1));
    for (int t = 0; t < THREADS; t++)
        pthread_join(threads[t], NULL);
    for (int s = 0; s < SLOTS; s++)
        free(slots[s]);
    printf("%ld\n", rounds * THREADS);
}
