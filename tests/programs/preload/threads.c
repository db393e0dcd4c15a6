/* Threads pass blocks to each other, and check every byte before they free one. */
#include "expect.h"

#include <pthread.h>
#include <stdatomic.h>
#include <stdint.h>
#include <string.h>

enum { THREADS = 4, SLOTS = 256, ROUNDS = 20000 };

struct parcel {
    size_t size;
    unsigned char bytes[]; /* each is the low byte of the size */
};

static _Atomic(struct parcel *) slots[SLOTS];

static void *swap_parcels(void *seed)
{
    uint64_t x = (uintptr_t)seed;

    for (int i = 0; i < ROUNDS; i++) {
        size_t size;
        struct parcel *parcel;

        x = x * 6364136223846793005U + 1442695040888963407U;
        size = (x >> 40) % (i % 64 ? 200 : 9000);
        parcel = malloc(sizeof *parcel + size);
        EXPECT(parcel != NULL);
        parcel->size = size;
        memset(parcel->bytes, (unsigned char)size, size);
        parcel = atomic_exchange(&slots[(x >> 32) % SLOTS], parcel);
        if (parcel) {
            struct parcel *grown = realloc(parcel, sizeof *parcel + parcel->size + i % 50);

            EXPECT(grown && is_all(grown->bytes, grown->size, grown->size));
            free(grown);
        }
    }
    return NULL;
}

int main(void)
{
    pthread_t threads[THREADS];

    for (uintptr_t i = 0; i < THREADS; i++)
        EXPECT(pthread_create(&threads[i], NULL, swap_parcels, (void *)i) == 0);
    for (int i = 0; i < THREADS; i++)
        pthread_join(threads[i], NULL);
}
