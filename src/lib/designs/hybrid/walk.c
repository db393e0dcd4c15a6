/* Walks the blocks of a hybrid heap, and checks their invariants. */
#include "designs/hybrid/walk.h"

#include "base/table.h"
#include "designs/hybrid/inbox.h"
#include "designs/hybrid/segments.h"

struct walker {
    const struct ak_hybrid *heap;
    const struct ak_walk *walk;
    struct ak_table listed; /* the objects in caches, inboxes and the slabs seen so far */
    size_t region;
    const char *base; /* of the region */
};

/* A key alone does not make an object free, since a live one may hold a copy. A broken list is
 * followed up to the break, which the walk of the lists then reports. */
static bool note_listed(struct walker *self, const struct ak_free_object *object)
{
    for (; object && ak_bin_of(self->heap, object) && ak_has_key(self->heap, object) &&
           !ak_table_get(&self->listed, (uintptr_t)object);
         object = object->next)
        if (!ak_table_put(&self->listed, (uintptr_t)object, 1))
            return ak_fail(self->walk->error, "out of memory for the table of free objects");
    return true;
}

static bool note_cached(struct walker *self, const struct ak_cache *cache)
{
    for (size_t bin = 0; bin < AK_BINS; bin++)
        if (!note_listed(self, cache->heads[bin]))
            return false;
    for (size_t row = 0; row < AK_SHELF_ROWS; row++)
        for (size_t i = 0; i < cache->shelf.counts[row]; i++)
            if (!note_listed(self, cache->shelf.blocks[row][i]))
                return false;
    return true;
}

static void *payload_if_used(const struct walker *self, char *payload)
{
    return ak_has_key(self->heap, payload) && ak_table_get(&self->listed, (uintptr_t)payload)
               ? NULL
               : payload;
}

static struct ak_block describe(const struct walker *self, char *start, size_t size, void *payload)
{
    struct ak_block block = ak_describe(self->base, start, size, payload);

    block.region = self->region;
    return block;
}

static bool visit(const struct walker *self, struct ak_block block)
{
    return !block.size || self->walk->visit(&block, self->walk->context);
}

static bool visit_overhead(const struct walker *self, char *start, size_t size)
{
    struct ak_block block = describe(self, start, size, NULL);

    block.state = AK_BLOCK_OVERHEAD;
    return visit(self, block);
}

static bool walk_slab(struct walker *self, char *block, size_t bin)
{
    char *object = block + AK_TAG;

    if (!note_listed(self, ak_slab_objects(ak_slab_of(&self->heap->map, object), object)) ||
        !visit_overhead(self, block, AK_TAG))
        return false;
    for (size_t i = ak_slab_capacity(bin); i--; object += bin * 8)
        if (!visit(self, describe(self, object, bin * 8, payload_if_used(self, object))))
            return false;
    return visit_overhead(self, object, (size_t)(block + AK_PAGE - object));
}

/* The invariant that a block before `last` breaks, or NULL. */
static const char *fault_in(const struct walker *self, const struct ak_arena *arena,
                            const char *block, const char *last, bool after_free)
{
    uint64_t tag = ak_tag_of(block);
    size_t size = ak_size_in(tag), room = (size_t)(last - block);

    if (!size || size > room || tag & AK_TAG_FENCE ||
        (tag & AK_TAG_USED && (size < AK_LEAST_LISTED || tag & AK_TAG_PURGED)))
        return "its size is too small, misaligned, or past the top of the arena";
    if (!(tag & AK_TAG_AFTER_FREE) == after_free)
        return "its flag does not match the block before it";
    if (ak_is_slab_bin(ak_kind_of(&self->heap->map, block + AK_TAG)) &&
        (size != AK_PAGE || (uintptr_t)(block + AK_TAG) % AK_PAGE || !(tag & AK_TAG_USED)))
        return "it is on the page of a slab, but is not that slab";
    if (tag & AK_TAG_USED)
        return (tag ^ arena->used_tag) >> AK_TAG_ARENA_SHIFT ? "it names another arena" : NULL;
    if (after_free || block + size == arena->top)
        return "it is free, and so is a neighbour";
    return ak_tag_of(block + size - AK_TAG) == size ? NULL : "its footer does not hold its size";
}

static bool walk_segment(struct walker *self, const struct ak_arena *arena,
                         struct ak_segment *segment)
{
    char *fence = (char *)segment + segment->bytes - AK_TAG;
    bool has_top = fence + AK_TAG == arena->end && segment == arena->segments, after_free = false;
    char *last = has_top ? arena->top : fence;
    struct ak_block seen;

    self->base = (char *)segment;
    if (!visit_overhead(self, (char *)segment, sizeof *segment))
        return false;
    for (char *block = (char *)(segment + 1); block != last; block += seen.size) {
        const char *fault = fault_in(self, arena, block, last, after_free);
        size_t kind = ak_kind_of(&self->heap->map, block + AK_TAG);

        seen = describe(self, block, ak_tagged_size(block), NULL);
        if (fault)
            return ak_broken(self->walk->error, &seen, fault);
        after_free = !(ak_tag_of(block) & AK_TAG_USED);
        if (!after_free)
            seen = describe(self, block, seen.size, payload_if_used(self, block + AK_TAG));
        if (ak_is_slab_bin(kind) ? !walk_slab(self, block, kind) : !visit(self, seen))
            return false;
    }
    seen = describe(self, last, (size_t)(fence - last), NULL);
    if (!has_top && ak_tag_of(fence) != (segment->bytes | AK_TAG_USED | AK_TAG_FENCE |
                                         (after_free ? AK_TAG_AFTER_FREE : 0)))
        return ak_broken(self->walk->error, &seen, "the segment's fence was overwritten");
    return visit(self, seen) && visit_overhead(self, fence, AK_TAG);
}

/* Whether all that its header claims can be read. */
static bool is_segment(const struct walker *self, const struct ak_segment *segment)
{
    const struct ak_pagemap *map = &self->heap->map;

    if ((uintptr_t)segment % AK_PAGE || ak_kind_of(map, segment) != AK_PAGE_TAGGED ||
        !segment->bytes || segment->bytes % AK_PAGE)
        return false;
    for (size_t at = 0; at < segment->bytes; at += AK_PAGE)
        if (ak_kind_of(map, (const char *)segment + at) == AK_PAGE_FOREIGN)
            return false;
    return true;
}

static bool walk_arena(struct walker *self, const struct ak_arena *arena)
{
    struct ak_segment *segment = NULL;

    for (struct ak_segment *next = arena->segments; next; next = next->links.next) {
        if (!is_segment(self, next) || next->links.prev != segment)
            return ak_fail(self->walk->error,
                           "the header of the segment at %p, or the link to it, was overwritten",
                           (void *)next);
        segment = next;
    }
    if (!note_listed(self, ak_inbox_head(arena->inbox)))
        return false;
    for (; segment; segment = segment->links.prev, self->region++)
        if (!walk_segment(self, arena, segment))
            return false;
    return true;
}

static bool walk_mapped(struct walker *self)
{
    const struct ak_mapped *mapped = &self->heap->mapped;

    for (struct ak_mapping *mapping = ak_mapped_next(mapped, NULL); mapping;
         mapping = ak_mapped_next(mapped, mapping), self->region++) {
        struct ak_block seen;

        self->base = (char *)mapping;
        seen = describe(self, (char *)mapping, mapping->size, mapping->payload);
        if (ak_mapping_of(mapping->payload) != mapping || mapping->size % AK_PAGE)
            return ak_broken(self->walk->error, &seen, "its header is not that of its mapping");
        if (!visit(self, seen))
            return false;
    }
    return true;
}

bool ak_hybrid_walk(const struct ak_hybrid *self, const struct ak_listed_cache *caches,
                    const struct ak_walk *walk)
{
    struct walker walker = {.heap = self, .walk = walk};
    bool sound = true;

    for (; sound && caches; caches = caches->links.next)
        sound = note_cached(&walker, &caches->cache);
    for (size_t i = 0; sound && i < self->arena_count; i++)
        sound = walk_arena(&walker, self->arenas[i]);
    ak_table_release(&walker.listed);
    return sound && walk_mapped(&walker);
}
