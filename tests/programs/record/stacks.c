/* stacks COUNT: allocates COUNT times by each of three ways. The size tells which. */
#include <stdlib.h>

static void leaf(size_t size)
{
    free(malloc(size));
}

static void left(void)
{
    leaf(1);
}

static void right(void)
{
    leaf(2);
}

static void descend(int levels)
{
    if (levels > 1)
        descend(levels - 1);
    else
        leaf(3);
}

int main(int argc, char **argv)
{
    for (long count = argc > 1 ? strtol(argv[1], NULL, 10) : 0; count > 0; count--) {
        left();
        right();
        descend(300);
    }
    return 0;
}
