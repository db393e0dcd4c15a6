/* Built twice, to code of the same length whose frames differ in size and name. */
#include "mark.h"

#ifndef NAME
#define NAME first
#define FRAME_BYTES 256
#endif

static void NAME(void)
{
    volatile char frame[FRAME_BYTES];

    memset((char *)frame, 0x55, sizeof frame);
    MARK(3);
}

void enter(void)
{
    NAME();
}

__attribute__((constructor)) static void begin(void)
{
    MARK(1);
}

__attribute__((destructor)) static void end(void)
{
    MARK(2);
}
