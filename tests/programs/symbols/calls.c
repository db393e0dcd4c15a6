/* Allocates 1001 bytes through two inlined calls, and 1002 through the C library. No call here is
 * the last act of its function, so each leaves a frame and returns to the next line's code. */
#include "inner.h"

#include <string.h>

static inline __attribute__((always_inline)) void middle(void)
{
    inner(); /* in middle */
    free(kept);
}

__attribute__((noinline)) void outer(void)
{
    middle(); /* in outer */
    kept = NULL;
}

int main(void)
{
    static char text[1002];

    outer(); /* in main */
    memset(text, 'x', sizeof text - 1);
    kept = strdup(text);
    free(kept);
    return 0;
}
