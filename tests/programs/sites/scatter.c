/* scatter SEED makes random calls of every size up to a few pages, from three sites. */
#include <stdint.h>
#include <stdlib.h>

enum { SLOTS = 60, CALLS = 400 };

static uint64_t state;
static void *blocks[SLOTS];

static size_t below(size_t limit)
{
    state = state * 6364136223846793005U + 1442695040888963407U;
    return (state >> 33) % limit;
}

int main(int argc, char **argv)
{
    state = argc > 1 ? strtoull(argv[1], NULL, 10) : 0;
    for (int i = 0; i < CALLS; i++) {
        void **block = &blocks[below(SLOTS)];

        if (!*block && below(3)) {
            *block = malloc(below(300));
        } else if (!*block) {
            *block = malloc(below(14000));
        } else if (below(4)) {
            free(*block);
            *block = NULL;
        } else {
            void *moved = realloc(*block, 1 + below(5000));

            *block = moved ? moved : *block;
        }
    }
    return 0;
}
