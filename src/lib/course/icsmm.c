/* The icsmm.h interface, over one heap of the explicit design. */
#include <allockit/course/icsmm.h>

#include "designs/explicit.h"

#include <errno.h>
#include <inttypes.h>

enum { ALLOCATED = 1, ALIGNMENT = 16, MIN_BLOCK = 32 };

ics_free_header *freelist_head;

static struct ak_explicit *classic;

void ics_mem_fini(void)
{
    if (classic)
        ak_heap_destroy(&classic->heap);
    classic = NULL;
    freelist_head = NULL;
}

void ics_mem_init_coalesce(enum ics_coalesce coalesce)
{
    const char *spec =
        coalesce == ICS_COALESCE_BOTH ? "explicit:pages=5,coalesce=both" : "explicit:pages=5";

    ics_mem_fini();
    classic = (struct ak_explicit *)ak_heap_create(spec, NULL);
}

void ics_mem_init(void)
{
    ics_mem_init_coalesce(ICS_COALESCE_LOWER);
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

/* Whether the address is aligned as a header is, with room for a block before the epilogue. */
static bool may_be_header(const void *address)
{
    size_t offset;

    if (!classic)
        return false;
    offset = (uintptr_t)address - (uintptr_t)classic->region.start;
    return offset < ak_region_size(&classic->region) && offset % ALIGNMENT == sizeof(ics_footer) &&
           offset + MIN_BLOCK < ak_region_size(&classic->region);
}

/* One line, from the tags as they are. */
static void print_block(const ics_free_header *front)
{
    const char *start = (const char *)front, *fault = ak_explicit_fault(classic, start);
    size_t size = front->header.block_size & ~(size_t)ALLOCATED;
    bool is_free = !(front->header.block_size & ALLOCATED);

    ak_block_print(&(struct ak_block){.offset = (size_t)(start - classic->region.start),
                                      .size = size,
                                      .state = is_free ? AK_BLOCK_FREE : AK_BLOCK_USED},
                   stderr);
    fprintf(stderr, " at %p, size %zu, padding %d, header id %#" PRIx64, (const void *)front, size,
            (int)front->header.padding_amount, (uint64_t)front->header.hid);
    if (size && size % ALIGNMENT == 0 && size < (size_t)(classic->region.end - start)) {
        const ics_footer *footer = (const ics_footer *)(start + size) - 1;

        fprintf(stderr, ", footer id %#" PRIx64, (uint64_t)footer->fid);
        if (footer->block_size != front->header.block_size)
            fprintf(stderr, " (%s, size %d)", footer->block_size & ALLOCATED ? "used" : "free",
                    footer->block_size & ~ALLOCATED);
    }
    if (is_free)
        fprintf(stderr, ", next %p, prev %p", (void *)front->next, (void *)front->prev);
    if (fault)
        fprintf(stderr, "; damaged: %s", fault);
    fputc('\n', stderr);
}

/* Sets `*sought` to NULL if it lies within the block, past its start. */
static bool rule_out(const struct ak_block *block, void *sought)
{
    const char *start = block->start, *address = *(void **)sought;

    if (start + block->size <= address)
        return true;
    if (start != address)
        *(void **)sought = NULL;
    return false;
}

int ics_header_print(void *header)
{
    void *sought = may_be_header(header) ? header : NULL;

    /* The walk stops at the first damage. Beyond that, the caller's word is taken. */
    if (sought)
        ak_heap_walk(&classic->heap, rule_out, &sought, NULL);
    if (!sought) {
        fprintf(stderr, "%p: no block starts there\n", header);
        return refuse(), -1;
    }
    print_block(header);
    return 0;
}

int ics_payload_print(void *payload)
{
    return ics_header_print(payload ? (ics_header *)payload - 1 : NULL);
}

void ics_freelist_print(void)
{
    const ics_free_header *previous = NULL;

    if (!has_heap())
        return;
    fprintf(stderr, "explicit free list: LIFO, best fit, coalesce=%s\nheap: %p to %p, %zu bytes\n",
            classic->merges_upper ? "both" : "lower", (void *)classic->region.start,
            (void *)classic->region.end, ak_region_size(&classic->region));
    if (!classic->list.head)
        fputs("the free list is empty\n", stderr);
    /* A list that loops has a wrong link back, so this ends. */
    for (const ics_free_header *block = classic->list.head; block; block = block->next) {
        if (!may_be_header(block)) {
            fprintf(stderr, "the list is damaged: no block starts at %p\n", (const void *)block);
            return;
        }
        print_block(block);
        if (block->prev != previous) {
            fprintf(stderr, "the list is damaged: that block's prev should be %p\n",
                    (const void *)previous);
            return;
        }
        previous = block;
    }
}
