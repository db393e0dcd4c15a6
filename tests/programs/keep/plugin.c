/* A library of which the service loads one copy after another. */
#include <stdlib.h>

void *plugin_block(size_t size)
{
    return malloc(size);
}
