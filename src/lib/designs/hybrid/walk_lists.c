/* Walks the free lists of a hybrid heap, and checks their invariants. */
#include "designs/hybrid/holes.h"
#include "designs/hybrid/inbox.h"
#include "designs/hybrid/walk.h"

enum { TINY_LIST = 1, TOP_LIST = AK_ARENA_LISTS };
enum { INBOX_LIST = 2000, SLAB_LISTS = 3000, CACHE_LISTS = 4000 };

static size_t header_in(size_t bin)
{
    return ak_is_slab_bin(bin) ? 0 : AK_TAG;
}

/* A damaged link may hold any number. */
static const void *block_of(const struct ak_free_object *object, size_t bin)
{
    return (const void *)((uintptr_t)object - header_in(bin));
}

/* Returns how many there are; SIZE_MAX if the list is broken. */
static size_t walk_objects(const struct ak_free_object *head, size_t bin, size_t list,
                           struct ak_list_walk *walk)
{
    size_t header = header_in(bin), count = 0;

    for (const struct ak_free_object *object = head; object; object = object->next, count++) {
        const struct ak_block *block = walk->visit(walk, list + bin, block_of(object, bin));

        if (block && block->size != bin * 8 + header)
            ak_broken(walk->error, block, "it is on the wrong list for its size");
        if (!block || block->size != bin * 8 + header)
            return SIZE_MAX;
    }
    return count;
}

static bool walk_partial_slabs(const struct ak_arena *arena, size_t bin, struct ak_list_walk *walk)
{
    for (const char *page = arena->partial_slabs[bin]; page;) {
        const struct ak_slab *slab = ak_slab_of(arena->map, page);
        size_t count = walk_objects(ak_slab_objects(slab, page), bin, SLAB_LISTS, walk);

        if (count == SIZE_MAX)
            return false;
        if (count != slab->free_count)
            return ak_fail(walk->error, "the slab at %p lists %zu spare objects, but counts %u",
                           (const void *)page, count, slab->free_count);
        page = (const char *)(uintptr_t)slab->next;
    }
    return true;
}

static bool walk_inbox(const struct ak_hybrid *self, const struct ak_arena *arena,
                       struct ak_list_walk *walk)
{
    for (const struct ak_free_object *object = ak_inbox_head(arena->inbox); object;
         object = object->next)
        if (!walk->visit(walk, INBOX_LIST, block_of(object, ak_bin_of(self, object))))
            return false;
    return true;
}

/* The holes that are on no list, and the arena's totals. The blocks are known to be sound. */
static bool walk_segments(const struct ak_arena *arena, struct ak_list_walk *walk)
{
    size_t used = 0, dirty = 0, tracked = 0;

    for (const struct ak_segment *segment = arena->segments; segment; segment = segment->links.next)
        for (const char *at = (const char *)(segment + 1);
             at != arena->top && !(ak_tag_of(at) & AK_TAG_FENCE); at += ak_tagged_size(at)) {
            if (ak_tag_of(at) & AK_TAG_USED) {
                used += ak_tagged_size(at);
            } else if (ak_tagged_size(at) >= AK_LEAST_TRACKED) {
                tracked += ak_tagged_size(at);
                dirty += ak_span_size(((const struct ak_hole *)at)->dirty);
            } else if (ak_tagged_size(at) < AK_LEAST_LISTED && !walk->visit(walk, TINY_LIST, at)) {
                return false;
            }
        }
    if (used != arena->used || dirty != arena->dirty || tracked - dirty != arena->clean)
        return ak_fail(walk->error, "an arena miscounts its used, dirty or clean bytes");
    return arena->end - arena->top <= AK_TAG || walk->visit(walk, TOP_LIST, arena->top);
}

static bool walk_holes(const struct ak_arena *arena, size_t list, struct ak_list_walk *walk)
{
    size_t step = list < 64 ? 16 : (size_t)8 << list / 64;
    size_t least = step * (list < 64 ? list : 64 + list % 64);
    size_t most = list == AK_ARENA_LISTS - 1 ? SIZE_MAX : least + step - 1;
    uint64_t purged = 0;

    if (!ak_list_walk(arena->lists[list], &(struct ak_list_rules){list, AK_TAG, least, most, NULL},
                      walk))
        return false;
    if ((arena->lists[list] == NULL) == (arena->filled[list / 64] >> list % 64 & 1))
        return ak_fail(walk->error, "the bitmap is wrong about list %zu", list);
    for (const struct ak_hole *hole = arena->lists[list]; hole; hole = hole->links.next) {
        if (purged & ~hole->tag)
            return ak_fail(walk->error, "list %zu has a changed hole behind a purged one", list);
        purged = hole->tag & AK_TAG_PURGED;
    }
    return true;
}

static bool walk_arena(const struct ak_hybrid *self, const struct ak_arena *arena,
                       struct ak_list_walk *walk)
{
    for (size_t list = 0; list < AK_ARENA_LISTS; list++)
        if (!walk_holes(arena, list, walk))
            return false;
    for (size_t bin = 0; bin < AK_SLAB_BINS; bin++)
        if (!walk_partial_slabs(arena, bin, walk))
            return false;
    return walk_segments(arena, walk) && walk_inbox(self, arena, walk);
}

static bool walk_shelf(const struct ak_shelf *shelf, struct ak_list_walk *walk)
{
    for (size_t row = 0; row < AK_SHELF_ROWS; row++) {
        if ((shelf->counts[row] > 0) != (shelf->filled >> row & 1))
            return ak_fail(walk->error, "the bitmap is wrong about row %zu of a shelf", row);
        for (size_t i = 0; i < shelf->counts[row]; i++)
            if (walk_objects(shelf->blocks[row][i], shelf->sizes[row][i + 1] / 8, CACHE_LISTS,
                             walk) == SIZE_MAX)
                return false;
    }
    return true;
}

static bool walk_cache(const struct ak_cache *cache, struct ak_list_walk *walk)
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
    return walk_shelf(&cache->shelf, walk);
}

bool ak_hybrid_walk_lists(const struct ak_hybrid *self, const struct ak_listed_cache *caches,
                          struct ak_list_walk *walk)
{
    for (size_t i = 0; i < self->arena_count; i++)
        if (!walk_arena(self, self->arenas[i], walk))
            return false;
    for (; caches; caches = caches->links.next)
        if (!walk_cache(&caches->cache, walk))
            return false;
    return true;
}
