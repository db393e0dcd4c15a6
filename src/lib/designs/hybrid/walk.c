/* Walks the blocks and free lists of a hybrid heap, and checks its invariants. */
#include "designs/hybrid/walk.h"

#include "heap/list.h"

enum { CACHE_LISTS = 1000, SLAB_LISTS = 2000, TINY_LIST = 1, TOP_LIST = AK_ARENA_LISTS };

static bool is_free_object(const struct ak_hybrid *self, const char *payload)
{
    return ((const struct ak_free_object *)payload)->key == ak_key_for(self, payload);
}

static bool visit(const struct ak_walk *walk, struct ak_block block)
{
    return !block.size || walk->visit(&block, walk->context);
}

static bool walk_slab(const struct ak_hybrid *self, char *block, size_t bin,
                      const struct ak_walk *walk)
{
    char *object = block + AK_TAG;

    if (!visit(walk, ak_describe_overhead(self->base, block, AK_TAG)))
        return false;
    for (size_t i = ak_slab_capacity(bin); i--; object += bin * 8)
        if (!visit(walk, ak_describe(self->base, object, bin * 8,
                                     is_free_object(self, object) ? NULL : object)))
            return false;
    return visit(walk,
                 ak_describe_overhead(self->base, object, (size_t)(block + AK_PAGE - object)));
}

/* The invariant that the block breaks, or NULL. */
static const char *fault_in(const struct ak_hybrid *self, const char *block, bool after_free)
{
    uint64_t tag = ak_tag_of(block);
    size_t size = ak_tagged_size(block), room = (size_t)(self->arena.top - block);

    if (!size || size > room || tag & AK_TAG_FLAGS & ~(AK_TAG_USED | AK_TAG_AFTER_FREE) ||
        (tag & AK_TAG_USED && size < AK_LEAST_LISTED))
        return "its size is too small, misaligned, or past the top of the arena";
    if (!(tag & AK_TAG_AFTER_FREE) == after_free)
        return "its flag does not match the block before it";
    if (ak_page_of(self, block + AK_TAG)->bin &&
        (size != AK_PAGE || (uintptr_t)(block + AK_TAG) % AK_PAGE || !(tag & AK_TAG_USED)))
        return "it is on the page of a slab, but is not that slab";
    if (tag & AK_TAG_USED)
        return NULL;
    if (after_free || size == room)
        return "it is free, and so is a neighbour";
    return ak_tag_of(block + size - AK_TAG) == size ? NULL : "its footer does not hold its size";
}

static bool walk_arena(const struct ak_hybrid *self, const struct ak_walk *walk)
{
    bool after_free = false;

    for (char *block = self->base + AK_TAG; block != self->arena.top;
         block += ak_tagged_size(block)) {
        const char *fault = fault_in(self, block, after_free);
        struct ak_block seen = ak_describe(self->base, block, ak_tagged_size(block), NULL);
        size_t bin = ak_page_of(self, block + AK_TAG)->bin;

        if (fault)
            return ak_broken(walk->error, &seen, fault);
        after_free = !(ak_tag_of(block) & AK_TAG_USED);
        if (!after_free && !is_free_object(self, block + AK_TAG))
            seen = ak_describe(self->base, block, seen.size, block + AK_TAG);
        if (bin ? !walk_slab(self, block, bin, walk) : !visit(walk, seen))
            return false;
    }
    return true;
}

bool ak_hybrid_walk(const struct ak_hybrid *self, const struct ak_walk *walk)
{
    char *last = self->arena.end - AK_TAG;
    struct ak_block table = ak_describe_overhead(self->pages, self->pages,
                                                 self->extent / AK_PAGE * sizeof *self->pages);

    table.region = 1;
    return visit(walk, ak_describe_overhead(self->base, self->base, AK_TAG)) &&
           walk_arena(self, walk) &&
           visit(walk, ak_describe(self->base, self->arena.top, (size_t)(last - self->arena.top),
                                   NULL)) &&
           visit(walk, ak_describe_overhead(self->base, last, AK_TAG)) && visit(walk, table) &&
           ak_mmapped_walk(&self->mmapped, 2, walk);
}

/* Returns how many there are; SIZE_MAX if the list is broken. */
static size_t walk_objects(const struct ak_free_object *head, size_t bin, size_t list,
                           struct ak_list_walk *walk)
{
    size_t header = bin % 2 ? AK_TAG : 0, count = 0;

    for (const struct ak_free_object *object = head; object; object = object->next, count++) {
        const struct ak_block *block = walk->visit(walk, list + bin, (const char *)object - header);

        if (block && block->size != bin * 8 + header)
            ak_broken(walk->error, block, "it is on the wrong list for its size");
        if (!block || block->size != bin * 8 + header)
            return SIZE_MAX;
    }
    return count;
}

static bool walk_partial_slabs(const struct ak_hybrid *self, size_t bin, struct ak_list_walk *walk)
{
    for (uint32_t at = self->partial_slabs[bin]; at; at = self->pages[at].next) {
        const struct ak_page *page = &self->pages[at];
        size_t count =
            walk_objects((struct ak_free_object *)(ak_page_start(self, page) + page->first), bin,
                         SLAB_LISTS, walk);

        if (count == SIZE_MAX)
            return false;
        if (count != page->free_count)
            return ak_fail(walk->error,
                           "the slab on page %u lists %zu spare objects, but counts %u", at, count,
                           page->free_count);
    }
    return true;
}

static bool walk_arena_lists(const struct ak_arena *arena, struct ak_list_walk *walk)
{
    for (char *at = arena->base + AK_TAG; at != arena->top; at += ak_tagged_size(at))
        if (ak_tagged_size(at) < AK_LEAST_LISTED && !walk->visit(walk, TINY_LIST, at))
            return false;
    for (size_t list = 0; list < AK_ARENA_LISTS; list++) {
        size_t step = list < AK_EXACT_LISTS ? 16 : (size_t)64 << (list - AK_EXACT_LISTS) / 16;
        size_t least = step * (list < AK_EXACT_LISTS ? list : 16 + list % 16);
        const struct ak_list_rules rules = {list, AK_TAG, least, least + step - 1, NULL};

        if (!ak_list_walk(arena->lists[list], &rules, walk))
            return false;
        if ((arena->lists[list] == NULL) == (arena->filled[list / 64] >> list % 64 & 1))
            return ak_fail(walk->error, "the bitmap is wrong about list %zu", list);
    }
    return arena->top == arena->end - AK_TAG || walk->visit(walk, TOP_LIST, arena->top);
}

bool ak_cache_walk(const struct ak_cache *cache, struct ak_list_walk *walk)
{
    for (size_t bin = 0; bin < AK_BINS; bin++) {
        size_t count = walk_objects(cache->heads[bin], bin, CACHE_LISTS, walk);

        if (count == SIZE_MAX)
            return false;
        if (cache->owner && (ptrdiff_t)count + cache->room[bin] != ak_cache_limit(bin))
            return ak_fail(walk->error,
                           "list %zu has %zu blocks and room for %d, but a limit of %d",
                           CACHE_LISTS + bin, count, cache->room[bin], ak_cache_limit(bin));
    }
    return true;
}

bool ak_hybrid_walk_lists(const struct ak_hybrid *self, struct ak_list_walk *walk)
{
    if (!walk_arena_lists(&self->arena, walk))
        return false;
    for (size_t bin = 0; bin < AK_SLAB_BINS; bin++)
        if (!walk_partial_slabs(self, bin, walk))
            return false;
    return true;
}
