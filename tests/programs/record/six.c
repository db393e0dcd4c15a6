/* Six heap calls, and no others. */
#include <stdlib.h>

static void *blocks[4];

int main(void)
{
    blocks[0] = malloc(12);
    blocks[1] = malloc(16);
    blocks[2] = malloc(16);
    free(blocks[0]);
    free(blocks[1]);
    blocks[3] = malloc(24);
    return 0;
}
