/* Stands between pool and the real sbrk while a steady workload runs. Linked with -rdynamic. */
#include "expect.h"

#include <stdint.h>
#include <unistd.h>

enum { CHUNK = 4096, BLOCKS = 1000, ROUNDS = 20 };

void *__sbrk(intptr_t increment);

static long chunks, others, other_bytes;

void *sbrk(intptr_t increment)
{
    if (increment == CHUNK) {
        chunks++;
    } else if (increment) {
        others++;
        other_bytes += increment;
    }
    return __sbrk(increment);
}

/* The same sizes each round, in another order. */
static void run_round(int round)
{
    static char *blocks[BLOCKS];

    for (int i = 0; i < BLOCKS; i++)
        blocks[i] = malloc(1 + (i + 37 * round) % BLOCKS * 5);
    for (int i = 0; i < BLOCKS; i++)
        free(blocks[i * 7 % BLOCKS]);
}

int main(void)
{
    char *start = sbrk(0), *block = malloc(24), *end = sbrk(0);

    /* The table, and one chunk of 32-byte blocks. */
    EXPECT(chunks == 2 && block > start && block < end);
    free(block);
    run_round(0);
    end = sbrk(0);
    for (int round = 1; round < ROUNDS; round++)
        run_round(round);
    EXPECT(sbrk(0) == end);
    EXPECT(others == 1 && other_bytes == 8 && end - start == 8 + chunks * CHUNK);

    /* Someone else's use of the break must not cost later blocks their alignment. */
    __sbrk(3);
    for (int i = 0; i < BLOCKS; i++) {
        static void *kept[BLOCKS];

        kept[i] = malloc(4000);
        EXPECT(kept[i] && (uintptr_t)kept[i] % 16 == 0);
    }
}
