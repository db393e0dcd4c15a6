/* Threads whose only call is a free in the last round of destructors. It stands for the frees that
 * the C library makes after them. A block that is not lost is handed out again. */
#include "expect.h"

#include <limits.h>
#include <pthread.h>
#include <stdint.h>

enum { THREADS = 200, SIZE = 1000 };

static pthread_key_t key;

static void free_at_last(void *block)
{
    static _Thread_local int rounds;

    if (++rounds < PTHREAD_DESTRUCTOR_ITERATIONS)
        EXPECT(pthread_setspecific(key, block) == 0);
    else
        free(block);
}

static void *leave(void *block)
{
    EXPECT(pthread_setspecific(key, block) == 0);
    return NULL;
}

int main(void)
{
    uintptr_t lowest = UINTPTR_MAX, highest = 0;

    for (int i = 0; i < THREADS; i++) {
        void *block = malloc(SIZE);
        pthread_t thread;

        /* After the allocator's own key, so that its destructor runs after that one's. */
        EXPECT(block && (i || pthread_key_create(&key, free_at_last) == 0));
        lowest = (uintptr_t)block < lowest ? (uintptr_t)block : lowest;
        highest = (uintptr_t)block > highest ? (uintptr_t)block : highest;
        EXPECT(pthread_create(&thread, NULL, leave, block) == 0 && pthread_join(thread, NULL) == 0);
    }
    EXPECT(highest - lowest < THREADS * SIZE / 10);
}
