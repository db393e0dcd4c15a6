#include <stdlib.h>

static void *volatile kept;

static inline __attribute__((always_inline)) void inner(void)
{
    kept = malloc(1001); /* in inner */
}
