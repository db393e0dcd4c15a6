/* A solution whose faults are chosen with -D. With none it is good: it takes the first fit, splits,
 * merges, resizes in place, and grows by just what it lacks. A block is a header of HEADER bytes
 * and the request rounded up to 8, and the heap holds nothing else. */
#include "memlib.h"
#include "mm.h"

#include <string.h>

#ifndef HEADER
#define HEADER 8
#endif
#ifndef CHUNK /* the least that the heap grows by */
#define CHUNK 0
#endif
#ifndef FAULTS
#define FAULTS 0
#endif

enum { NO_REUSE = 1, NO_MERGE = 2, NO_SPLIT = 4, ALWAYS_MOVE = 8, POWERS_OF_TWO = 16 };

struct block {
    unsigned size, is_used;
};

static int has(int fault)
{
    return (FAULTS)&fault;
}

static struct block *at(void *start, size_t offset)
{
    return (struct block *)((char *)start + offset);
}

static int is_in_heap(const struct block *block)
{
    return (const char *)block < (char *)mem_heap_lo() + mem_heapsize();
}

static unsigned need_for(size_t size)
{
    unsigned need = HEADER + ((unsigned)size + 7) / 8 * 8;

    while (has(POWERS_OF_TWO) && need & (need - 1))
        need += need & -need;
    return need;
}

static void absorb_free_blocks(struct block *block)
{
    while (!has(NO_MERGE) && is_in_heap(at(block, block->size)) && !at(block, block->size)->is_used)
        block->size += at(block, block->size)->size;
}

static void *place(struct block *block, unsigned need)
{
    if (!has(NO_SPLIT) && block->size > need + HEADER) {
        *at(block, need) = (struct block){block->size - need, 0};
        block->size = need;
    }
    block->is_used = 1;
    return at(block, HEADER);
}

int mm_init(void)
{
    return 0;
}

void *mm_malloc(size_t size)
{
    unsigned need = need_for(size), held = 0, more;
    struct block *block = mem_heap_lo();

    for (; is_in_heap(block); block = at(block, block->size)) {
        if (block->is_used || has(NO_REUSE))
            continue;
        absorb_free_blocks(block);
        if (block->size >= need)
            return place(block, need);
        if (!has(NO_MERGE) && !is_in_heap(at(block, block->size))) {
            held = block->size;
            break;
        }
    }
    more = need - held > CHUNK ? need - held : CHUNK;
    if (mem_sbrk((int)more) == (void *)-1)
        return NULL;
    block->size = held + more;
    return place(block, need);
}

void mm_free(void *payload)
{
    ((struct block *)((char *)payload - HEADER))->is_used = 0;
}

void *mm_realloc(void *payload, size_t size)
{
    struct block *block = (struct block *)((char *)payload - HEADER);
    unsigned need = need_for(size), held = block->size - HEADER;
    void *moved;

    if (!has(ALWAYS_MOVE)) {
        absorb_free_blocks(block);
        if (block->size < need && !is_in_heap(at(block, block->size)) &&
            mem_sbrk((int)(need - block->size)) != (void *)-1)
            block->size = need;
        if (block->size >= need)
            return place(block, need);
        place(block, held + HEADER);
    }
    moved = mm_malloc(size);
    if (moved) {
        memcpy(moved, payload, held < size ? held : size);
        mm_free(payload);
    }
    return moved;
}
