/* A library whose constructor calls mimalloc before anything has called malloc, once through
 * a pointer in its data. */
#include "../hooks/mark.h"

#include <mimalloc.h>

static void (*volatile release)(void *) = mi_free;

__attribute__((constructor)) static void begin(void)
{
    release(mi_malloc(MARKED(1)));
}
