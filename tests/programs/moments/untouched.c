/* Has its peak of live bytes in a block that it never touches, and its peak of RSS later. */
#include <stdlib.h>
#include <string.h>

int main(void)
{
    free(malloc(256 << 20));
    free(memset(malloc(32 << 20), 1, 32 << 20));
    return 0;
}
