/* Allocates 4242 bytes, by which its trace is known, and exits with 7. */
#include <stdlib.h>

int main(void)
{
    free(malloc(4242));
    return 7;
}
