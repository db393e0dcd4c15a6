/* seglist: segregated free lists, in the style of dlmalloc.
 *
 *   chunk   | fencepost | block | block | ... | fencepost |
 *   block   | size, state | left size | payload ...           |
 *   free    | size, state | left size | next | prev | ...     |
 *
 * The validator checks that
 *   a chunk has a fencepost at each end, and its blocks fill the space between them
 *   left size = the size of the block before
 *   no two free blocks adjoin
 *   a free block is on list min(58, (size - 16) / 8 - 1) */
#include "designs/seglist.h"

#include "base/memory.h"
#include "heap/list.h"
#include "heap/region.h"

enum { HEADER = 16, MIN_BLOCK = 32, LAST_LIST = 58, LAST_LIST_SIZE = 488 };
enum state { FREE, USED, FENCEPOST, STATE_BITS = 7 };

struct block {
    size_t size_and_state;
    size_t left_size;
};

struct chunk {
    struct block *start;
    size_t size;
};

struct seglist {
    struct ak_heap heap;
    size_t chunk_size;
    bool is_preloaded;
    void *lists[LAST_LIST]; /* each holds one size */
    uint64_t filled;        /* bit i: lists[i] is not empty */
    struct ak_fit_list last;
    struct ak_array chunks; /* of struct chunk; no common path needs it */
    size_t chunk_count;
    struct ak_region region; /* stands in for mmap in a heap with huge pages */
};

enum { FIT, SEARCH, CHUNK, ALIGN };

static const struct ak_option options[] = {
    [FIT] = AK_FIT_OPTION(AK_FIT_FIRST),
    [SEARCH] = AK_SEARCH_OPTION,
    [CHUNK] = {"chunk", NULL, 64 << 10, 64, 1 << 30, 16, "bytes mapped at a time"},
    [ALIGN] = {"align", NULL, 8, 8, 16, 8, "alignment of payloads, 8 or 16"},
};

static size_t size_of(const struct block *block)
{
    return block->size_and_state & ~(size_t)STATE_BITS;
}

static enum state state_of(const struct block *block)
{
    return block->size_and_state & STATE_BITS;
}

static struct block *block_at(const void *base, size_t offset)
{
    return (struct block *)((const char *)base + offset);
}

static struct block *right_of(const struct block *block)
{
    return block_at(block, size_of(block));
}

static struct block *left_of(const struct block *block)
{
    return (struct block *)((const char *)block - block->left_size);
}

static struct block *block_of(const void *payload)
{
    return (struct block *)payload - 1;
}

static void set_block(struct block *block, size_t size, enum state state)
{
    block->size_and_state = size | state;
    right_of(block)->left_size = size;
}

static size_t need_for(const struct ak_heap *heap, size_t request)
{
    return ak_max(MIN_BLOCK, ((request + heap->alignment - 1) & -heap->alignment) + HEADER);
}

static size_t list_for(size_t size)
{
    return ak_min(LAST_LIST, (size - HEADER) / 8 - 1);
}

static bool is_on_last_list(const struct block *block)
{
    return state_of(block) == FREE && size_of(block) >= LAST_LIST_SIZE;
}

/* Makes a free block at the head of its list. */
static void push(struct seglist *self, struct block *block, size_t size)
{
    size_t list = list_for(size);

    set_block(block, size, FREE);
    if (list == LAST_LIST) {
        ak_fit_list_push(&self->last, block, size);
    } else {
        ak_list_push(&self->lists[list], block, HEADER);
        self->filled |= UINT64_C(1) << list;
    }
}

static void unlist(struct seglist *self, struct block *block)
{
    size_t list = list_for(size_of(block));

    if (list == LAST_LIST) {
        ak_fit_list_remove(&self->last, block, size_of(block));
    } else {
        ak_list_remove(&self->lists[list], block, HEADER);
        self->filled &= ~((uint64_t)!self->lists[list] << list);
    }
}

/* Makes a free block that takes the place of `old` on the last list. */
static void take_place(struct seglist *self, struct block *old, struct block *block, size_t size)
{
    ak_fit_list_replace(&self->last, old, size_of(old), block, size);
    set_block(block, size, FREE);
}

static struct block *find(struct seglist *self, size_t need)
{
    uint64_t candidates = self->filled & (UINT64_MAX << list_for(need));

    return candidates ? self->lists[__builtin_ctzll(candidates)]
                      : ak_fit_list_find(&self->last, need);
}

/* Chunks never merge, so under a limit the empty ones may be all that keeps out a larger one. */
static void unmap_empty_chunks(struct seglist *self)
{
    struct chunk *chunks = self->chunks.items;

    for (size_t i = self->chunk_count; i--;) {
        struct block *block = right_of(chunks[i].start);

        if (block->size_and_state != ((chunks[i].size - 2 * HEADER) | FREE))
            continue;
        unlist(self, block);
        ak_unmap(chunks[i].start, chunks[i].size);
        self->heap.counters.heap_bytes -= chunks[i].size;
        self->heap.overhead_bytes -= 2 * HEADER;
        chunks[i] = chunks[--self->chunk_count];
    }
}

/* Maps a chunk and returns its one free block. */
static struct block *grow(struct seglist *self, size_t need)
{
    struct chunk chunk = {.size = ak_round_up(need + 2 * HEADER, self->chunk_size)};

    if (!ak_array_reserve(&self->chunks, self->chunk_count + 1, sizeof chunk))
        return NULL;
    chunk.start = self->region.start
                      ? (void *)ak_region_extend(&self->region, ak_round_up(chunk.size, AK_PAGE))
                      : ak_map(chunk.size);
    if (!chunk.start && self->is_preloaded) {
        unmap_empty_chunks(self);
        chunk.start = ak_map(chunk.size);
    }
    if (!chunk.start)
        return NULL;
    ((struct chunk *)self->chunks.items)[self->chunk_count++] = chunk;
    ak_count_growth(&self->heap, chunk.size);
    self->heap.overhead_bytes += 2 * HEADER;
    set_block(chunk.start, HEADER, FENCEPOST);
    block_at(chunk.start, chunk.size - HEADER)->size_and_state = HEADER | FENCEPOST;
    push(self, right_of(chunk.start), chunk.size - 2 * HEADER);
    return right_of(chunk.start);
}

/* Hands out the high end of `block`, so that a large remainder need not move on its list. */
static void *place(struct seglist *self, struct block *block, size_t need)
{
    size_t rest = size_of(block) - need;

    if (!ak_split_rule(&self->heap, rest, MIN_BLOCK)) {
        unlist(self, block);
        set_block(block, need + rest, USED);
        return block + 1;
    }
    if (rest >= LAST_LIST_SIZE) {
        take_place(self, block, block, rest);
    } else {
        unlist(self, block);
        push(self, block, rest);
    }
    set_block(right_of(block), need, USED);
    return right_of(block) + 1;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    struct seglist *self = (struct seglist *)heap;
    size_t need = need_for(heap, size);
    struct block *block = find(self, need);

    if (!block)
        block = grow(self, need);
    return block ? place(self, block, need) : NULL;
}

static bool release(struct ak_heap *heap, void *payload)
{
    struct seglist *self = (struct seglist *)heap;
    struct block *block = block_of(payload), *left = left_of(block), *right = right_of(block);
    bool lower = state_of(left) == FREE, upper = state_of(right) == FREE;
    size_t size = size_of(block) + (lower ? size_of(left) : 0) + (upper ? size_of(right) : 0);
    struct block *heir = is_on_last_list(left) ? left : is_on_last_list(right) ? right : NULL;

    ak_count_merge(heap, lower, upper);
    if (lower && left != heir)
        unlist(self, left);
    if (upper && right != heir)
        unlist(self, right);
    if (heir)
        take_place(self, heir, lower ? left : block, size);
    else
        push(self, lower ? left : block, size);
    return true;
}

static void *split(struct ak_heap *heap, void *payload, size_t first_size)
{
    struct block *block = block_of(payload);
    size_t second_size = size_of(block) - first_size;

    (void)heap;
    set_block(block, first_size, USED);
    set_block(right_of(block), second_size, USED);
    return right_of(block) + 1;
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    (void)heap;
    return size_of(block_of(payload)) - HEADER;
}

static const struct ak_splitter splitter = {
    .overhead = HEADER, .min_block = MIN_BLOCK, .split = split};

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    return ak_shrink_or_move(heap, &splitter, payload, size, need_for(heap, size));
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    return ak_alloc_and_trim(heap, &splitter, alignment, size);
}

static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    size_t size = size_of(block_of(payload));

    return (struct ak_footprint){size, HEADER, size - need_for(heap, request)};
}

static void prefetch_free(const void *payload)
{
    __builtin_prefetch(left_of(block_of(payload)));
}

static uint64_t search_length(const struct ak_heap *heap, size_t size)
{
    const struct seglist *self = (const struct seglist *)heap;
    size_t need = need_for(heap, size);

    return self->filled >> list_for(need) ? 1 : ak_fit_list_search_length(&self->last, need);
}

/* The invariant that the block at `offset` breaks, or NULL. `left` is NULL for the first. */
static const char *fault_in(const struct ak_heap *heap, struct chunk chunk, size_t offset,
                            const struct block *left)
{
    const struct block *block = block_at(chunk.start, offset);
    size_t room = chunk.size - HEADER - offset;

    if (!left || !room) {
        if (block->size_and_state != (HEADER | FENCEPOST))
            return "a fencepost was overwritten";
    } else if (state_of(block) > USED) {
        return "its state is neither free nor used";
    } else if (size_of(block) < MIN_BLOCK || size_of(block) > room ||
               size_of(block) % heap->alignment) {
        return "its size is too small, misaligned, or past the end of its chunk";
    }
    if (left && block->left_size != size_of(left))
        return "its left size is not the size of the block before it";
    if (left && state_of(left) == FREE && state_of(block) == FREE)
        return "it is free, and so is the block before it";
    return NULL;
}

static bool walk(const struct ak_heap *heap, const struct ak_walk *walk)
{
    const struct seglist *self = (const struct seglist *)heap;

    for (size_t i = 0; i < self->chunk_count; i++) {
        struct chunk chunk = ((const struct chunk *)self->chunks.items)[i];
        const struct block *left = NULL;

        for (size_t offset = 0; offset < chunk.size; offset += size_of(left)) {
            struct block *block = block_at(chunk.start, offset);
            struct ak_block seen = {AK_BLOCK_OVERHEAD, block, size_of(block), NULL, i, offset};
            const char *fault = fault_in(heap, chunk, offset, left);

            if (fault)
                return ak_broken(walk->error, &seen, fault);
            if (state_of(block) != FENCEPOST)
                seen.state = state_of(block) == USED ? AK_BLOCK_USED : AK_BLOCK_FREE;
            seen.payload = state_of(block) == USED ? block + 1 : NULL;
            if (!walk->visit(&seen, walk->context))
                return false;
            left = block;
        }
    }
    return true;
}

static bool walk_lists(const struct ak_heap *heap, struct ak_list_walk *walk)
{
    const struct seglist *self = (const struct seglist *)heap;
    const struct ak_list_rules last = {LAST_LIST, HEADER, LAST_LIST_SIZE, SIZE_MAX,
                                       &self->last.index};

    for (size_t i = 0; i < LAST_LIST; i++) {
        size_t size = (i + 1) * 8 + HEADER;

        if (!ak_list_walk(self->lists[i], &(struct ak_list_rules){i, HEADER, size, size, NULL},
                          walk))
            return false;
    }
    return ak_list_walk(self->last.head, &last, walk);
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    struct seglist *self = (struct seglist *)heap;

    heap->alignment = spec->preloaded ? 16 : spec->values[ALIGN];
    self->is_preloaded = spec->preloaded;
    self->chunk_size = spec->values[CHUNK];
    ak_fit_list_init(&self->last, HEADER, ~(uint64_t)STATE_BITS, spec->values[FIT],
                     spec->values[SEARCH]);
    return !spec->huge_pages || ak_region_reserve(&self->region, AK_REGION_LIMIT, spec);
}

static void destroy(struct ak_heap *heap)
{
    struct seglist *self = (struct seglist *)heap;
    const struct chunk *chunks = self->chunks.items;

    for (size_t i = 0; i < self->chunk_count && !self->region.start; i++)
        ak_unmap(chunks[i].start, chunks[i].size);
    ak_region_release(&self->region);
    ak_array_release(&self->chunks);
    ak_index_release(&self->last.index);
}

const struct ak_design ak_seglist_design = {
    .name = "seglist",
    .summary = "59 segregated lists over mapped chunks, in the style of dlmalloc (the default)",
    .options = options,
    .option_count = AK_COUNT(options),
    .state_size = sizeof(struct seglist),
    .create = create,
    .destroy = destroy,
    .alloc = alloc,
    .alloc_aligned = alloc_aligned,
    .resize = resize,
    .release = release,
    .usable_size = usable_size,
    .footprint = footprint,
    .search_length = search_length,
    .prefetch_free = prefetch_free,
    .walk = walk,
    .walk_lists = walk_lists,
};
