/* implicit: an implicit list. The sizes in the headers are the only links.
 *
 *   heap    | heap header | block | block | ... | heap footer |
 *   used    | size, predecessor used, used | payload ...        |
 *   free    | size, predecessor used, 0    | ...         | size |
 *
 * The validator checks that
 *   the blocks fill the space between the heap's header and its footer, both used and of size 0
 *   predecessor used = the used bit of the block before, in the heap footer too
 *   a free block's footer = its size
 *   no two free blocks adjoin */
#include "heap/index.h"
#include "heap/region.h"

#include <assert.h>

enum { WORD = 8, MIN_BLOCK = 16 };
enum { USED = 1, PREDECESSOR_USED = 2, FLAGS = 15 };

struct implicit {
    struct ak_heap heap;
    struct ak_region region;
    char *rover; /* where next fit resumes: the block that holds the one last chosen */
    struct ak_index index;
};

enum { FIT, SEARCH };

static const struct ak_option options[] = {
    [FIT] = AK_FIT_OPTION(AK_FIT_FIRST),
    [SEARCH] = AK_SEARCH_OPTION,
};

/* Every word that is read or written, and every address made from one, passes through here. */
static char *checked(const struct implicit *self, const char *address)
{
    if (AK_IS_CHECKED)
        assert(address >= self->region.start && address < self->region.end &&
               (uintptr_t)address % WORD == 0);
    (void)self;
    return (char *)address;
}

static uint64_t load(const struct implicit *self, const char *address)
{
    return *(const uint64_t *)checked(self, address);
}

static void store(const struct implicit *self, char *address, uint64_t word)
{
    *(uint64_t *)checked(self, address) = word;
}

static size_t size_of(const struct implicit *self, const char *block)
{
    return load(self, block) & ~(uint64_t)FLAGS;
}

static bool has(const struct implicit *self, const char *block, uint64_t flag)
{
    return load(self, block) & flag;
}

static char *next_of(const struct implicit *self, const char *block)
{
    return checked(self, block + size_of(self, block));
}

/* Only a free predecessor has a footer to tell where it starts. */
static char *free_predecessor(const struct implicit *self, const char *block)
{
    return has(self, block, PREDECESSOR_USED) ? NULL
                                              : checked(self, block - load(self, block - WORD));
}

static char *first_block(const struct implicit *self)
{
    return self->region.start + WORD;
}

static char *heap_footer(const struct implicit *self)
{
    return self->region.end - WORD;
}

static char *block_of(const void *payload)
{
    return (char *)payload - WORD;
}

static size_t need_for(size_t request)
{
    return ak_round_up(request + WORD, MIN_BLOCK);
}

/* Keeps the block's own predecessor bit, and sets that of the word after it. */
static void set_used(const struct implicit *self, char *block, size_t size)
{
    store(self, block, size | USED | (load(self, block) & PREDECESSOR_USED));
    store(self, block + size, load(self, block + size) | PREDECESSOR_USED);
}

/* Free blocks never adjoin, so the predecessor is used. */
static void set_free(const struct implicit *self, char *block, size_t size)
{
    store(self, block, size | PREDECESSOR_USED);
    store(self, block + size - WORD, size);
    store(self, block + size, load(self, block + size) & ~(uint64_t)PREDECESSOR_USED);
}

/* Frees the block, merged with its free neighbours. */
static char *merge(struct implicit *self, char *block)
{
    char *lower = free_predecessor(self, block), *next = next_of(self, block);
    char *upper = has(self, next, USED) ? NULL : next;
    char *start = lower ? lower : block, *end = upper ? next_of(self, upper) : next;
    char *heir = lower ? lower : upper;
    size_t size = (size_t)(end - start);

    if (lower && upper)
        ak_index_remove(&self->index, upper, size_of(self, upper));
    if (heir)
        ak_index_replace(&self->index, heir, size_of(self, heir), start, size);
    else
        ak_index_add(&self->index, start, size);
    if (self->rover > start && self->rover < end)
        self->rover = start;
    set_free(self, start, size);
    return start;
}

/* Grows by the fewest pages that make room, and returns the free block at the end. */
static char *grow(struct implicit *self, size_t need)
{
    char *block = heap_footer(self), *last = free_predecessor(self, block);
    size_t bytes = ak_round_up(need - (last ? size_of(self, last) : 0), AK_PAGE);

    if (!ak_region_extend(&self->region, bytes))
        return NULL;
    ak_count_growth(&self->heap, bytes);
    self->heap.counters.coalesce_growth += last != NULL;
    store(self, heap_footer(self), USED);
    set_used(self, block, bytes);
    return merge(self, block);
}

/* The first block that fits in [from, to), or under best fit the smallest. */
static AK_ALWAYS_INLINE char *scan_between(const struct implicit *self, char *from, const char *to,
                                           size_t need, uint64_t *examined)
{
    char *found = NULL;

    for (char *block = from; block != to; block = next_of(self, block)) {
        ++*examined;
        if (has(self, block, USED) || size_of(self, block) < need)
            continue;
        if (self->index.fit != AK_FIT_BEST || size_of(self, block) == need)
            return block;
        if (!found || size_of(self, block) < size_of(self, found))
            found = block;
    }
    return found;
}

static AK_ALWAYS_INLINE char *scan(const struct implicit *self, size_t need, uint64_t *examined)
{
    char *resume = self->index.fit == AK_FIT_NEXT ? self->rover : first_block(self);
    char *found = scan_between(self, resume, heap_footer(self), need, examined);

    return found ? found : scan_between(self, first_block(self), resume, need, examined);
}

static char *find(const struct implicit *self, size_t need)
{
    return self->index.on ? ak_index_find(&self->index, need, self->rover)
                          : scan(self, need, &(uint64_t){0});
}

static uint64_t search_length(const struct ak_heap *heap, size_t size)
{
    uint64_t examined = 0;

    scan((const struct implicit *)heap, need_for(size), &examined);
    return examined;
}

/* Hands out the low end of `block`. */
static void *place(struct implicit *self, char *block, size_t need)
{
    size_t size = size_of(self, block);

    if (ak_split_rule(&self->heap, size - need, MIN_BLOCK)) {
        ak_index_replace(&self->index, block, size, block + need, size - need);
        set_free(self, block + need, size - need);
    } else {
        ak_index_remove(&self->index, block, size);
    }
    set_used(self, block, need);
    self->rover = block;
    return block + WORD;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    struct implicit *self = (struct implicit *)heap;
    size_t need = need_for(size);
    char *block = find(self, need);

    if (!block)
        block = grow(self, need);
    return block ? place(self, block, need) : NULL;
}

static bool release(struct ak_heap *heap, void *payload)
{
    struct implicit *self = (struct implicit *)heap;
    char *block = block_of(payload);

    ak_count_merge(heap, !has(self, block, PREDECESSOR_USED),
                   !has(self, next_of(self, block), USED));
    merge(self, block);
    return true;
}

static void *split(struct ak_heap *heap, void *payload, size_t first_size)
{
    struct implicit *self = (struct implicit *)heap;
    char *block = block_of(payload);

    set_used(self, block + first_size, size_of(self, block) - first_size);
    set_used(self, block, first_size);
    return (char *)payload + first_size;
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    return size_of((const struct implicit *)heap, block_of(payload)) - WORD;
}

static const struct ak_splitter splitter = {
    .overhead = WORD, .min_block = MIN_BLOCK, .split = split};

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    return ak_shrink_or_move(heap, &splitter, payload, size, need_for(size));
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    return ak_alloc_and_trim(heap, &splitter, alignment, size);
}

static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    (void)request;
    return (struct ak_footprint){usable_size(heap, payload) + WORD, WORD, 0};
}

/* The invariant that the block or the heap's footer breaks, or NULL. */
static const char *fault_in(const struct implicit *self, const char *block, bool after_used)
{
    size_t size = size_of(self, block), room = (size_t)(heap_footer(self) - block);

    if (!room && (load(self, block) | PREDECESSOR_USED) != (USED | PREDECESSOR_USED))
        return "the heap's footer was overwritten";
    if (room && (!size || size > room || has(self, block, FLAGS & ~(USED | PREDECESSOR_USED))))
        return "its size is 0, misaligned, or past the end of the heap";
    if (has(self, block, PREDECESSOR_USED) != after_used)
        return "its predecessor bit does not match the block before it";
    if (has(self, block, USED))
        return NULL;
    if (!after_used)
        return "it is free, and so is the block before it";
    return load(self, block + size - WORD) == size ? NULL : "its footer does not hold its size";
}

static bool walk(const struct ak_heap *heap, const struct ak_walk *walk)
{
    const struct implicit *self = (const struct implicit *)heap;
    struct ak_block seen = {AK_BLOCK_OVERHEAD, self->region.start, WORD, NULL, 0, 0};

    if (load(self, self->region.start) != USED)
        return ak_broken(walk->error, &seen, "the heap's header was overwritten");
    while (walk->visit(&seen, walk->context)) {
        char *block = (char *)seen.start + seen.size;
        const char *fault;

        if (block == self->region.end)
            return true;
        fault = fault_in(self, block, seen.state != AK_BLOCK_FREE);
        seen = ak_describe(self->region.start, block, size_of(self, block),
                           has(self, block, USED) ? block + WORD : NULL);
        if (block == heap_footer(self))
            seen = ak_describe_overhead(self->region.start, block, WORD);
        if (fault)
            return ak_broken(walk->error, &seen, fault);
    }
    return false;
}

/* The one list is the free blocks by rising address. */
static bool walk_lists(const struct ak_heap *heap, struct ak_list_walk *walk)
{
    const struct implicit *self = (const struct implicit *)heap;
    uint64_t rank = 0;
    size_t count = 0;

    for (char *at = first_block(self); at != heap_footer(self); at = next_of(self, at)) {
        const struct ak_block *block;

        if (has(self, at, USED))
            continue;
        block = walk->visit(walk, 0, at);
        if (!block || !ak_index_check(&self->index, block, &rank, walk->error))
            return false;
        count++;
    }
    return ak_index_check_count(&self->index, count, walk->error);
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    struct implicit *self = (struct implicit *)heap;

    if (!ak_region_reserve(&self->region, AK_REGION_LIMIT, spec) ||
        !ak_region_extend(&self->region, AK_PAGE))
        return false;
    heap->alignment = 16;
    ak_count_growth(heap, AK_PAGE);
    heap->overhead_bytes = 2 * WORD;
    ak_index_init(&self->index, spec->values[FIT], spec->values[SEARCH], AK_BY_ADDRESS);
    self->rover = first_block(self);
    store(self, self->region.start, USED);
    store(self, heap_footer(self), USED);
    set_free(self, first_block(self), AK_PAGE - 2 * WORD);
    ak_index_add(&self->index, first_block(self), AK_PAGE - 2 * WORD);
    return true;
}

static void destroy(struct ak_heap *heap)
{
    struct implicit *self = (struct implicit *)heap;

    ak_region_release(&self->region);
    ak_index_release(&self->index);
}

const struct ak_design ak_implicit_design = {
    .name = "implicit",
    .summary = "an implicit list, searched by rising address; footers on free blocks only",
    .options = options,
    .option_count = AK_COUNT(options),
    .state_size = sizeof(struct implicit),
    .create = create,
    .destroy = destroy,
    .alloc = alloc,
    .alloc_aligned = alloc_aligned,
    .resize = resize,
    .release = release,
    .usable_size = usable_size,
    .footprint = footprint,
    .search_length = search_length,
    .walk = walk,
    .walk_lists = walk_lists,
};
