/* A plugin whose builds differ only in NAME, so that one fits where the other was unloaded. */
#include "../hooks/mark.h"

#ifndef NAME
#define NAME plugin
#endif

static void NAME(void)
{
    MARK(20);
}

void run(void)
{
    NAME();
}
