/* pool: a free list for each power of two from 32 to 4096, and mmapped blocks above that.
 *
 *   heap    | 8 unused | table of lists | chunk | chunk | ...     4096 bytes each, from the break
 *   used    | size, allocated | payload ... |
 *   free    | size, 0         | next | ...  |
 *
 * The validator checks that
 *   all blocks of a chunk have one size, a power of two from 32 to 4096
 *   a free block is on list log2(size) */
#include "heap/mmapped.h"
#include "heap/region.h"

#include <string.h>

enum { HEADER = 8, SMALLEST_LOG = 5, LARGEST_LOG = 12, CHUNK = 1 << LARGEST_LOG };

struct block {
    uint64_t header;
    struct block *next; /* while it is free; the payload starts here */
};

/* Chunks that adjoin. There are several such spans only if other code moves the break. */
struct span {
    char *start, *end;
};

struct pool {
    struct ak_heap heap;
    struct ak_region region;
    struct block **lists; /* by log2 of the size, in a chunk of their own; NULL until needed */
    struct ak_mmapped mmapped;
    struct span newest;
    struct ak_array older; /* of struct span */
    size_t older_count;
};

static struct block *block_of(const void *payload)
{
    return (struct block *)ak_header_of(payload);
}

static size_t size_of(const struct block *block)
{
    return block->header & ~(uint64_t)AK_ALLOCATED;
}

static bool is_mmapped(const struct block *block)
{
    return size_of(block) > CHUNK || block->header & AK_MMAPPED_ALIGNED;
}

static void push(struct pool *self, struct block *block, size_t size)
{
    struct block **list = &self->lists[__builtin_ctzll(size)];

    *block = (struct block){size, *list};
    *list = block;
}

static bool add_to_spans(struct pool *self, char *chunk)
{
    if (self->newest.end && self->newest.end != chunk) {
        if (!ak_array_reserve(&self->older, self->older_count + 1, sizeof self->newest))
            return false;
        ((struct span *)self->older.items)[self->older_count++] = self->newest;
    }
    self->newest.start = self->newest.end == chunk ? self->newest.start : chunk;
    self->newest.end = chunk + CHUNK;
    return true;
}

/* A chunk starts 8 bytes past a multiple of 16, so that its payloads are 16-aligned. The break is
 * adjusted for that once, unless other code moves it. */
static char *take_chunk(struct pool *self)
{
    char *end = ak_region_extend(&self->region, 0), *chunk;
    size_t adjustment = ak_gap_to((uintptr_t)end + HEADER, 16);

    if (adjustment && !ak_region_extend(&self->region, adjustment))
        return NULL;
    chunk = ak_region_extend(&self->region, CHUNK);
    if (!chunk || !add_to_spans(self, chunk))
        return NULL;
    ak_count_growth(&self->heap, CHUNK);
    return chunk;
}

static bool has_table(struct pool *self)
{
    if (!self->lists && (self->lists = (struct block **)take_chunk(self))) {
        memset(self->lists, 0, (LARGEST_LOG + 1) * sizeof(void *));
        self->heap.overhead_bytes = CHUNK;
    }
    return self->lists != NULL;
}

/* From high to low, so that the lowest block is handed out first. */
static bool refill(struct pool *self, size_t size)
{
    char *chunk = take_chunk(self);

    for (size_t end = CHUNK; chunk && end; end -= size)
        push(self, (struct block *)(chunk + end - size), size);
    return chunk != NULL;
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    struct pool *self = (struct pool *)heap;

    return has_table(self) ? ak_mmapped_alloc(&self->mmapped, heap, alignment, size) : NULL;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    struct pool *self = (struct pool *)heap;
    size_t log = ak_max(SMALLEST_LOG, ak_log2_up(size + HEADER));
    struct block *block;

    if (log > LARGEST_LOG)
        return alloc_aligned(heap, heap->alignment, size);
    if (!has_table(self) || (!self->lists[log] && !refill(self, (size_t)1 << log)))
        return NULL;
    block = self->lists[log];
    self->lists[log] = block->next;
    block->header |= AK_ALLOCATED;
    return &block->next;
}

static bool release(struct ak_heap *heap, void *payload)
{
    struct pool *self = (struct pool *)heap;
    struct block *block = block_of(payload);

    if (!(block->header & AK_ALLOCATED))
        return ak_refuse_pointer();
    if (is_mmapped(block))
        return ak_mmapped_free(&self->mmapped, heap, payload);
    push(self, block, size_of(block));
    return true;
}

static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    const struct block *block = block_of(payload);

    (void)heap, (void)request;
    return is_mmapped(block) ? ak_mmapped_footprint(payload)
                             : (struct ak_footprint){size_of(block), HEADER, 0};
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    return ak_usable_part(footprint(heap, payload, 0));
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    size_t usable = usable_size(heap, payload);

    if (!(block_of(payload)->header & AK_ALLOCATED)) {
        ak_refuse_pointer();
        return NULL;
    }
    return size <= usable ? payload : ak_move_block(heap, payload, usable, size);
}

static bool walk_chunk(const struct pool *self, char *chunk, const struct ak_walk *walk)
{
    size_t size = size_of((struct block *)chunk);

    for (size_t offset = 0; offset < CHUNK; offset += size) {
        struct block *block = (struct block *)(chunk + offset);
        struct ak_block seen = ak_describe(self->region.start, block, size_of(block),
                                           block->header & AK_ALLOCATED ? &block->next : NULL);

        if (!ak_is_power_of_two(size) || size < 1 << SMALLEST_LOG || size > CHUNK)
            return ak_broken(walk->error, &seen, "its size is not that of any pool");
        if (size_of(block) != size)
            return ak_broken(walk->error, &seen, "its size is not that of its chunk's first block");
        if (!walk->visit(&seen, walk->context))
            return false;
    }
    return true;
}

static bool walk_span(const struct pool *self, struct span span, const struct ak_walk *walk)
{
    for (char *chunk = span.start; chunk < span.end; chunk += CHUNK)
        if (chunk != (char *)self->lists && !walk_chunk(self, chunk, walk))
            return false;
    return true;
}

static bool walk(const struct ak_heap *heap, const struct ak_walk *walk)
{
    const struct pool *self = (const struct pool *)heap;
    struct ak_block table;

    if (!self->lists)
        return true;
    table = ak_describe_overhead(self->region.start, self->lists, CHUNK);
    if (!walk->visit(&table, walk->context))
        return false;
    for (size_t i = 0; i < self->older_count; i++)
        if (!walk_span(self, ((const struct span *)self->older.items)[i], walk))
            return false;
    return walk_span(self, self->newest, walk) && ak_mmapped_walk(&self->mmapped, 1, walk);
}

static bool walk_lists(const struct ak_heap *heap, struct ak_list_walk *walk)
{
    const struct pool *self = (const struct pool *)heap;

    for (size_t log = SMALLEST_LOG; self->lists && log <= LARGEST_LOG; log++) {
        for (const struct block *at = self->lists[log]; at; at = at->next) {
            const struct ak_block *block = walk->visit(walk, log, at);

            if (!block)
                return false;
            if (block->size != (size_t)1 << log)
                return ak_broken(walk->error, block, "it is on the wrong list for its size");
        }
    }
    return true;
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    struct pool *self = (struct pool *)heap;

    heap->alignment = 16;
    if (!spec->preloaded)
        return ak_region_reserve(&self->region, AK_REGION_LIMIT, spec);
    ak_region_use_break(&self->region);
    return true;
}

static void destroy(struct ak_heap *heap)
{
    struct pool *self = (struct pool *)heap;

    ak_region_release(&self->region);
    ak_array_release(&self->older);
    ak_mmapped_release(&self->mmapped);
}

const struct ak_design ak_pool_design = {
    .name = "pool",
    .summary = "a free list for each power of two up to 4096; larger blocks are mapped alone",
    .state_size = sizeof(struct pool),
    .create = create,
    .destroy = destroy,
    .alloc = alloc,
    .alloc_aligned = alloc_aligned,
    .resize = resize,
    .release = release,
    .usable_size = usable_size,
    .footprint = footprint,
    .walk = walk,
    .walk_lists = walk_lists,
};
