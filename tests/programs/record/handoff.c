/* Threads that resize and free each other's blocks.
 *
 * Block N, at every size, has N % TAGS as its size's remainder by TAGS, so a trace shows whether an
 * op went to the right block. Every size is at least SMALLEST, which tells it from the C library's.
 */
#include <malloc.h>
#include <pthread.h>
#include <stdatomic.h>
#include <stdlib.h>

enum { THREADS = 4, ROUNDS = 25000, SHELVES = 16, TAGS = 61, SMALLEST = 40 * TAGS };

static _Atomic(size_t *) shelves[SHELVES];

static void *work(void *seed)
{
    for (size_t round = 0; round < ROUNDS; round++) {
        size_t tag = round % TAGS;
        size_t *block = malloc(SMALLEST + tag);

        if (!block)
            abort();
        *block = tag;
        block = atomic_exchange(&shelves[rand_r(seed) % SHELVES], block);
        if (!block)
            continue;
        block = realloc(block, SMALLEST + *block + TAGS * (size_t)(rand_r(seed) % 64));
        if (!block)
            abort();
        free(block);
    }
    return NULL;
}

int main(void)
{
    static unsigned seeds[THREADS];
    pthread_t threads[THREADS];

    /* With one arena, and sizes above the thread caches', an address moves between threads at once.
     */
    mallopt(M_ARENA_MAX, 1);
    for (unsigned i = 0; i < THREADS; i++) {
        seeds[i] = i;
        if (pthread_create(&threads[i], NULL, work, &seeds[i]) != 0)
            return 1;
    }
    for (unsigned i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
    for (unsigned i = 0; i < SHELVES; i++)
        free(shelves[i]);
    return 0;
}
