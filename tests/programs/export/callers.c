/* At the peak, `shared` holds 3000 bytes for `left` and 500 for `right`, and `odd` holds 70. */
#include <stdlib.h>

static void *volatile blocks[3];

static void shared(int place, size_t size)
{
    blocks[place] = malloc(size);
}

static void left(void)
{
    shared(0, 3000);
}

static void right(void)
{
    shared(1, 500);
}

static void odd(void)
{
    blocks[2] = malloc(70);
}

int main(void)
{
    left();
    right();
    odd();
    free(blocks[0]);
    return 0;
}
