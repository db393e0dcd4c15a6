/* A solution with a free list for each size, whose heads are on the heap. It is correct unless a
 * macro plants a bug that only a second mm_init shows. A block takes 16 bytes more than its request
 * rounded up to a power of two from 16, and the heads take 512. */
#include "memlib.h"
#include "mm.h"

#include <stdlib.h>
#include <string.h>

enum { CLASSES = 32 };

struct block {
    _Alignas(16) struct block *next;
    unsigned char size_class;
    unsigned char is_used;
};

static struct block *heads;
static struct block *latest; /* a freed block that is on no list yet */
unsigned calls;              /* never reset, and harmless */

#ifdef ONE_INIT
static int may_start(void)
{
    static int starts;

    return starts++ == 0;
}
#endif

int mm_init(void)
{
#ifdef ONE_INIT
    if (!may_start())
        return -1;
#endif
#ifdef OUTSIDE
    if (getenv("STARTED") || setenv("STARTED", "", 1) != 0)
        return -1;
#endif
#ifdef GROWING
    mem_sbrk(calls ? 1024 : 0);
#endif
    heads = mem_sbrk(CLASSES * sizeof *heads);
#ifndef STALE
    latest = NULL;
#endif
#ifndef DIRTY_HEADS
    for (int i = 0; i < CLASSES; i++)
        heads[i].next = NULL;
#endif
    return 0;
}

static void push(struct block *block)
{
    block->next = heads[block->size_class].next;
    heads[block->size_class].next = block;
}

void *mm_malloc(size_t size)
{
    unsigned char size_class = 4;
    struct block *block;

    calls++;
    while ((size_t)1 << size_class < size)
        size_class++;
    if (latest)
        push(latest);
    latest = NULL;
    block = heads[size_class].next;
    if (block) {
        heads[size_class].next = block->next;
    } else {
        block = mem_sbrk((intptr_t)(sizeof *block + ((size_t)1 << size_class)));
#ifndef DIRTY_FLAG
        block->is_used = 0;
#endif
    }
    if (block->is_used)
        abort();
    block->size_class = size_class;
    block->is_used = 1;
    return block + 1;
}

void mm_free(void *payload)
{
    if (latest)
        push(latest);
    latest = payload ? (struct block *)payload - 1 : NULL;
    if (latest)
        latest->is_used = 0;
}
