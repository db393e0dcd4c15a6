/* The icsmm.h interface, over one heap of the explicit design. */
#include <allockit/course/icsmm.h>

#include "designs/explicit.h"

#include <errno.h>
#include <inttypes.h>

ics_free_header *freelist_head;

static struct ak_explicit *classic;

void ics_mem_fini(void)
{
    if (classic)
        ak_heap_destroy(&classic->heap);
    classic = NULL;
    freelist_head = NULL;
}

void ics_mem_init(void)
{
    ics_mem_fini();
    classic = (struct ak_explicit *)ak_heap_create("explicit:pages=5", NULL);
}

static bool has_heap(void)
{
    if (!classic)
        ics_mem_init();
    return classic != NULL;
}

/* Every call that changes the heap returns through here. */
static void *publish(void *result)
{
    freelist_head = classic->list.head;
    return result;
}

static void *refuse(void)
{
    errno = EINVAL;
    return NULL;
}

void *ics_get_brk(void)
{
    return has_heap() ? classic->region.end : (void *)-1;
}

void *ics_inc_brk(void)
{
    void *old = ics_get_brk();

    return classic && publish(ak_explicit_extend(classic, AK_PAGE)) ? old : (void *)-1;
}

void *ics_malloc(size_t size)
{
    if (!size)
        return refuse();
    return has_heap() ? publish(ak_malloc(&classic->heap, size)) : NULL;
}

int ics_free(void *payload)
{
    if (!payload || !classic)
        return refuse(), -1;
    return publish(ak_free(&classic->heap, payload) ? payload : NULL) ? 0 : -1;
}

void *ics_realloc(void *payload, size_t size)
{
    return payload && classic ? publish(ak_realloc(&classic->heap, payload, size)) : refuse();
}

static void print_block(const struct ak_block *block)
{
    const ics_free_header *front = block->start;
    const ics_footer *footer = (ics_footer *)((char *)block->start + block->size) - 1;

    ak_block_print(block, stderr);
    fprintf(stderr, " at %p, ids %#" PRIx64 " and %#" PRIx64 ", padding %d", block->start,
            (uint64_t)front->header.hid, (uint64_t)footer->fid, (int)front->header.padding_amount);
    if (block->state == AK_BLOCK_FREE)
        fprintf(stderr, ", next %p, prev %p", (void *)front->next, (void *)front->prev);
    fputc('\n', stderr);
}

/* Sets `*sought` to NULL once that block is printed. */
static bool print_if_sought(const struct ak_block *block, void *sought)
{
    if (block->start != *(void **)sought || block->state == AK_BLOCK_OVERHEAD)
        return true;
    print_block(block);
    *(void **)sought = NULL;
    return false;
}

int ics_header_print(void *header)
{
    struct ak_error error = {.message = "no block starts there"};
    void *sought = header;

    if (classic)
        ak_heap_walk(&classic->heap, print_if_sought, &sought, &error);
    if (header && !sought)
        return 0;
    fprintf(stderr, "%p: %s\n", header, error.message);
    return refuse(), -1;
}

int ics_payload_print(void *payload)
{
    return ics_header_print(payload ? (ics_header *)payload - 1 : NULL);
}

void ics_freelist_print(void)
{
    struct ak_error error;

    if (!freelist_head)
        fputs("the free list is empty\n", stderr);
    else if (!ak_heap_print_lists(&classic->heap, stderr, &error))
        fprintf(stderr, "%s\n", error.message);
}
