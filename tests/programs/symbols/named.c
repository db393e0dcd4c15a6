/* Allocates 1001 bytes in a function whose symbol is the string SYMBOL. */
#include <stdlib.h>

#ifndef SYMBOL
#define SYMBOL "named"
#endif

void named(void) __asm__(SYMBOL);

void named(void)
{
    free(malloc(1001));
}

int main(void)
{
    named();
    return 0;
}
