/* explicit: one doubly linked list of free blocks, newest first.
 *
 *   heap    | prologue | block | block | ... | epilogue |
 *   used    | header | payload ...        | footer |
 *   free    | header | next | prev | ...  | footer |
 *
 *   header  | padding: 4 | id: 44 | size, allocated: 16 |    The classic widths. In a heap that can
 *   footer  | id: 48              | size, allocated: 16 |    pass 64 KiB, size has 40 bits.
 *
 * The validator checks that
 *   the blocks fill the space between prologue and epilogue, which have size 0 and are allocated
 *   both ids are right, and header and footer agree
 *   under coalesce=both, no two free blocks adjoin */
#include "designs/explicit.h"

#include <errno.h>

enum { TAG = 8, ALIGNMENT = 16, MIN_BLOCK = 32, ALLOCATED = 1, PADDING_SHIFT = 60 };
enum { CLASSIC_SIZE_BITS = 16, WIDE_SIZE_BITS = 40 };

static const uint64_t header_id = 0xAABBCCDDEEF, footer_id = 0xBEEFCAFEBEEF;
static const uint64_t padding_field = UINT64_C(15) << PADDING_SHIFT;

enum { FIT, SEARCH, COALESCE, PAGES };

static const struct ak_option options[] = {
    [FIT] = AK_FIT_OPTION(AK_FIT_BEST),
    [SEARCH] = AK_SEARCH_OPTION,
    [COALESCE] = {.name = "coalesce",
                  .words = "lower|both",
                  .help = "neighbours that a free joins"},
    [PAGES] = {"pages", NULL, 0, 0, AK_REGION_LIMIT / AK_PAGE, 1, "most pages, or 0 for no limit"},
};

static uint64_t *tag_at(const char *address)
{
    return (uint64_t *)address;
}

/* These two read a header or a footer. */
static size_t size_in(const struct ak_explicit *self, const char *tag)
{
    return *tag_at(tag) & self->size_field & ~(uint64_t)ALLOCATED;
}

static bool is_free(const char *tag)
{
    return !(*tag_at(tag) & ALLOCATED);
}

static char *epilogue(const struct ak_explicit *self)
{
    return self->region.end - TAG;
}

static char *block_of(const void *payload)
{
    return (char *)payload - TAG;
}

static size_t need_for(size_t request)
{
    return ak_round_up(request, ALIGNMENT) + 2 * TAG;
}

static void set_tags(const struct ak_explicit *self, char *block, size_t size, uint64_t allocated)
{
    *tag_at(block) = self->header_id | size | allocated;
    *tag_at(block + size - TAG) = self->footer_id | size | allocated;
}

static void set_free_keeping_padding(const struct ak_explicit *self, char *block, size_t size)
{
    uint64_t padding = *tag_at(block) & padding_field;

    set_tags(self, block, size, 0);
    *tag_at(block) |= padding;
}

static void *note_padding(void *payload, size_t request)
{
    uint64_t *header = tag_at(block_of(payload));

    *header = (*header & ~padding_field) | ak_gap_to(request, ALIGNMENT) << PADDING_SHIFT;
    return payload;
}

const char *ak_explicit_fault(const struct ak_explicit *self, const char *block)
{
    size_t size = size_in(self, block);

    if ((*tag_at(block) & ~self->size_field & ~padding_field) != self->header_id)
        return "its header's id is wrong";
    if (size < MIN_BLOCK || size % ALIGNMENT || size > (size_t)(epilogue(self) - block))
        return "its size is too small, misaligned, or past the end of the heap";
    if ((*tag_at(block + size - TAG) & ~self->size_field) != self->footer_id)
        return "its footer's id is wrong";
    if ((*tag_at(block + size - TAG) ^ *tag_at(block)) & self->size_field)
        return "its header and its footer disagree";
    return NULL;
}

static bool accepts(const struct ak_explicit *self, const void *payload)
{
    uintptr_t at = (uintptr_t)payload;

    return (at > (uintptr_t)self->region.start && at < (uintptr_t)self->region.end &&
            at % ALIGNMENT == 0 && !ak_explicit_fault(self, block_of(payload)) &&
            !is_free(block_of(payload))) ||
           ak_refuse_pointer();
}

/* Frees the block, merged with the neighbours named, and puts it at the head of the list. */
static char *merge(struct ak_explicit *self, char *block, bool lower, bool upper)
{
    size_t size = size_in(self, block);

    /* Its own tags too, so that they are refused once they lie inside a larger block. */
    set_free_keeping_padding(self, block, size);
    if (upper) {
        ak_fit_list_remove(&self->list, block + size, size_in(self, block + size));
        size += size_in(self, block + size);
    }
    if (lower) {
        block -= size_in(self, block - TAG);
        ak_fit_list_remove(&self->list, block, size_in(self, block));
        size += size_in(self, block);
    }
    set_free_keeping_padding(self, block, size);
    ak_fit_list_push(&self->list, block, size);
    return block;
}

void *ak_explicit_extend(struct ak_explicit *self, size_t bytes)
{
    char *old_end, *block;

    if (self->limit && bytes > self->limit - ak_region_size(&self->region)) {
        errno = ENOMEM;
        return NULL;
    }
    old_end = ak_region_extend(&self->region, bytes);
    if (!old_end)
        return NULL;
    ak_count_growth(&self->heap, bytes);
    self->heap.overhead_bytes = 2 * TAG;
    block = old_end == self->region.start ? old_end + TAG : old_end - TAG;
    *tag_at(self->region.start) = self->footer_id | ALLOCATED;
    *tag_at(epilogue(self)) = self->header_id | ALLOCATED;
    set_tags(self, block, (size_t)(epilogue(self) - block), ALLOCATED);
    self->heap.counters.coalesce_growth += is_free(block - TAG);
    return merge(self, block, is_free(block - TAG), false);
}

/* Grows by the fewest pages that make room, and returns the free block at the end. */
static char *grow(struct ak_explicit *self, size_t request)
{
    size_t held = ak_region_size(&self->region), bytes = need_for(request);

    if (!held)
        bytes += 2 * TAG;
    else if (is_free(epilogue(self) - TAG))
        bytes -= size_in(self, epilogue(self) - TAG);
    bytes = ak_round_up(bytes, AK_PAGE);
    if (!self->limit || bytes <= self->limit - held)
        return ak_explicit_extend(self, bytes);
    if (request <= self->limit && held < self->limit)
        ak_explicit_extend(self, self->limit - held);
    errno = ENOMEM;
    return NULL;
}

/* Hands out the low end of `block`. */
static void *place(struct ak_explicit *self, char *block, size_t need)
{
    size_t size = size_in(self, block);

    ak_fit_list_remove(&self->list, block, size);
    if (ak_split_rule(&self->heap, size - need, MIN_BLOCK)) {
        set_tags(self, block + need, size - need, 0);
        ak_fit_list_push(&self->list, block + need, size - need);
        size = need;
    }
    set_tags(self, block, size, ALLOCATED);
    return block + TAG;
}

static void *alloc(struct ak_heap *heap, size_t size)
{
    struct ak_explicit *self = (struct ak_explicit *)heap;
    char *block = ak_fit_list_find(&self->list, need_for(size));

    if (!block)
        block = grow(self, size);
    return block ? note_padding(place(self, block, need_for(size)), size) : NULL;
}

static bool release(struct ak_heap *heap, void *payload)
{
    struct ak_explicit *self = (struct ak_explicit *)heap;
    char *block = block_of(payload);
    bool lower, upper;

    if (!accepts(self, payload))
        return false;
    lower = is_free(block - TAG);
    upper = self->merges_upper && is_free(block + size_in(self, block));
    ak_count_merge(heap, lower, upper);
    merge(self, block, lower, upper);
    return true;
}

static void *split(struct ak_heap *heap, void *payload, size_t first_size)
{
    struct ak_explicit *self = (struct ak_explicit *)heap;
    char *block = block_of(payload);

    set_tags(self, block + first_size, size_in(self, block) - first_size, ALLOCATED);
    set_tags(self, block, first_size, ALLOCATED);
    return (char *)payload + first_size;
}

static size_t usable_size(const struct ak_heap *heap, const void *payload)
{
    return size_in((const struct ak_explicit *)heap, block_of(payload)) - 2 * TAG;
}

static const struct ak_splitter splitter = {
    .overhead = 2 * TAG, .min_block = MIN_BLOCK, .split = split};

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    if (!accepts((struct ak_explicit *)heap, payload))
        return NULL;
    payload = ak_shrink_or_move(heap, &splitter, payload, size, need_for(size));
    return payload ? note_padding(payload, size) : NULL;
}

static void *alloc_aligned(struct ak_heap *heap, size_t alignment, size_t size)
{
    return ak_alloc_and_trim(heap, &splitter, alignment, size);
}

static struct ak_footprint footprint(const struct ak_heap *heap, const void *payload,
                                     size_t request)
{
    size_t size = usable_size(heap, payload) + 2 * TAG;

    return (struct ak_footprint){size, 2 * TAG, size - need_for(request)};
}

static uint64_t search_length(const struct ak_heap *heap, size_t size)
{
    return ak_fit_list_search_length(&((const struct ak_explicit *)heap)->list, need_for(size));
}

/* Visits the prologue or the epilogue. */
static bool visit_end(const struct ak_explicit *self, char *tag, uint64_t id,
                      const struct ak_walk *walk)
{
    struct ak_block seen = ak_describe_overhead(self->region.start, tag, TAG);

    if (*tag_at(tag) != (id | ALLOCATED))
        return ak_broken(walk->error, &seen, "the prologue or the epilogue was overwritten");
    return walk->visit(&seen, walk->context);
}

static bool walk(const struct ak_heap *heap, const struct ak_walk *walk)
{
    const struct ak_explicit *self = (const struct ak_explicit *)heap;
    char *start = self->region.start;

    if (!ak_region_size(&self->region))
        return true;
    if (!visit_end(self, start, self->footer_id, walk))
        return false;
    for (char *block = start + TAG; block != epilogue(self); block += size_in(self, block)) {
        struct ak_block seen =
            ak_describe(start, block, size_in(self, block), is_free(block) ? NULL : block + TAG);
        const char *fault = ak_explicit_fault(self, block);

        if (!fault && self->merges_upper && is_free(block) && is_free(block - TAG))
            fault = "it is free, and so is the block before it";
        if (fault)
            return ak_broken(walk->error, &seen, fault);
        if (!walk->visit(&seen, walk->context))
            return false;
    }
    return visit_end(self, epilogue(self), self->header_id, walk);
}

static bool walk_lists(const struct ak_heap *heap, struct ak_list_walk *walk)
{
    const struct ak_fit_list *list = &((const struct ak_explicit *)heap)->list;

    return ak_list_walk(list->head,
                        &(struct ak_list_rules){0, TAG, MIN_BLOCK, SIZE_MAX, &list->index}, walk);
}

static bool create(struct ak_heap *heap, const struct ak_spec *spec)
{
    struct ak_explicit *self = (struct ak_explicit *)heap;
    size_t limit = spec->values[PAGES] * AK_PAGE;
    unsigned bits = limit && limit <= 1 << CLASSIC_SIZE_BITS ? CLASSIC_SIZE_BITS : WIDE_SIZE_BITS;

    heap->alignment = ALIGNMENT;
    self->limit = limit;
    self->merges_upper = spec->values[COALESCE];
    self->size_field = (UINT64_C(1) << bits) - 1;
    self->header_id = header_id << bits & ~padding_field;
    self->footer_id = footer_id << bits;
    ak_fit_list_init(&self->list, TAG, self->size_field, spec->values[FIT], spec->values[SEARCH]);
    return ak_region_reserve(&self->region, limit ? limit : AK_REGION_LIMIT, spec);
}

static void destroy(struct ak_heap *heap)
{
    struct ak_explicit *self = (struct ak_explicit *)heap;

    ak_region_release(&self->region);
    ak_index_release(&self->list.index);
}

const struct ak_design ak_explicit_design = {
    .name = "explicit",
    .summary = "one explicit list, newest first; checked tags at both ends of every block",
    .options = options,
    .option_count = AK_COUNT(options),
    .state_size = sizeof(struct ak_explicit),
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
