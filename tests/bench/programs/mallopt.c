/* A program that has already fixed glibc's mmap threshold with mallopt. */
#include <malloc.h>
#include <stdlib.h>
#include <string.h>
static void *volatile keep, *frames[40];
static void *touched(size_t n)
{
    return memset(malloc(n), 1, n);
}
int main(void)
{
    mallopt(M_MMAP_THRESHOLD, 65536);
    keep = touched(20 << 20), free(keep); /* raises glibc's dynamic mmap threshold */
    for (int i = 0; i < 40; i++)
        frames[i] = touched(2 << 20), keep = touched(5000); /* images and their thumbnails */
    for (int i = 0; i < 40; i++)
        free(frames[i]);
    for (int i = 0; i < 26; i++)
        keep = touched(3 << 20); /* larger images, which fit none of the holes */
}
