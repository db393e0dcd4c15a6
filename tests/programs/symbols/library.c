/* Allocates 1001 bytes in a function that has no dynamic symbol, and lies just after one that does.
 */
#include <stdlib.h>

static void hidden(void);

void exported(void)
{
    hidden(); /* in exported */
}

static void hidden(void)
{
    free(malloc(1001)); /* in hidden */
}
