/* A classic solution: an int mm_init, 8-byte alignment, and links of 32 bits. Blocks are never
 * split or merged, and each takes 8 bytes more than its request rounded up to 8. */
#include "memlib.h"
#include "mm.h"

#include <limits.h>
#include <string.h>

team_t team = {"classic", "", "", "", ""};

struct header {
    unsigned size, next;
};

static unsigned first_free;

/* The C library has a function of this name too. */
void advance(unsigned **link);

static struct header *header_at(unsigned address)
{
    return (struct header *)(uintptr_t)address;
}

void advance(unsigned **link)
{
    *link = &header_at(**link)->next;
}

int mm_init(void)
{
    first_free = 0;
    return mem_sbrk(8) == (void *)-1 ? -1 : 0;
}

void *mm_malloc(size_t size)
{
    unsigned *link = &first_free;
    struct header *block;

    if (size > INT_MAX - 16)
        return NULL;
    size = (size + 7) / 8 * 8;
    while (*link && header_at(*link)->size < size)
        advance(&link);
    if (*link) {
        block = header_at(*link);
        *link = block->next;
        return block + 1;
    }
    block = mem_sbrk((int)(size + sizeof *block));
    if (block == (void *)-1)
        return NULL;
    block->size = (unsigned)size;
    return block + 1;
}

void mm_free(void *payload)
{
    struct header *block = (struct header *)payload - 1;

    block->next = first_free;
    first_free = (unsigned)(uintptr_t)block;
}

#ifndef NO_REALLOC
void *mm_realloc(void *payload, size_t size)
{
    size_t old_size = ((struct header *)payload - 1)->size;
    void *moved = mm_malloc(size);

    if (moved) {
        memcpy(moved, payload, old_size < size ? old_size : size);
        mm_free(payload);
    }
    return moved;
}
#endif
