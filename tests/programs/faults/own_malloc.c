/* A program with its own allocator, which never reuses memory. */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void *malloc(size_t size)
{
    static max_align_t heap[1 << 15];
    static size_t used;
    void *block = heap + used;

    used += size / sizeof *heap + 1;
    return block;
}

void *calloc(size_t count, size_t size)
{
    return malloc(count * size + 1);
}

void *realloc(void *block, size_t size)
{
    void *moved = malloc(size);

    return block ? memmove(moved, block, size) : moved;
}

void free(void *block)
{
    (void)block;
}

int main(void)
{
    puts("finished");
    return 0;
}
