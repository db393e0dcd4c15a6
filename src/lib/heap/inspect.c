/* Walking, validating and printing a heap of any design. Each design's walks check its own layout;
 * what is checked here holds for all of them:
 *
 *   the blocks' sizes add up to heap_bytes, and those of the overhead to overhead_bytes
 *   every block on a free list is a free block of the heap
 *   every free block is on exactly one list */
#include "base/memory.h"
#include "base/table.h"
#include "heap/design.h"

#include <inttypes.h>

/* The free blocks that the walk found and no list has had yet. */
struct free_set {
    struct ak_list_walk lists;
    struct ak_array blocks; /* of struct ak_block */
    size_t count;
    struct ak_table unlisted; /* start to place + 1 */
    uint64_t bytes, overhead;
    FILE *stream; /* NULL unless the lists are being printed */
    const struct ak_block *last;
    size_t last_list;
};

/* "72:32" in the first region, and "3/72:32" in region 3. */
static const char *place_of(const struct ak_block *block, char text[static 64])
{
    int length = block->region ? snprintf(text, 64, "%zu/", block->region) : 0;

    snprintf(text + length, 64 - (size_t)length, "%zu:%zu", block->offset, block->size);
    return text;
}

bool ak_broken(struct ak_error *error, const struct ak_block *block, const char *invariant)
{
    char place[64];

    return ak_fail(error, "block %s at %p: %s", place_of(block, place), block->start, invariant);
}

void ak_block_print(const struct ak_block *block, FILE *stream)
{
    static const char *const states[] = {"used", "free", "overhead"};
    char place[64];

    fprintf(stream, "%-20s %s", place_of(block, place), states[block->state]);
}

bool ak_heap_walk(const struct ak_heap *heap, ak_block_visitor *visit, void *context,
                  struct ak_error *error)
{
    if (!heap->design->walk)
        return ak_fail(error, "the blocks of %s cannot be seen", heap->design->name);
    return heap->design->walk(heap, &(struct ak_walk){visit, context, error});
}

static bool count_block(const struct ak_block *block, void *context)
{
    struct free_set *free_set = context;

    free_set->bytes += block->size;
    free_set->overhead += block->state == AK_BLOCK_OVERHEAD ? block->size : 0;
    if (block->state != AK_BLOCK_FREE)
        return true;
    if (!ak_array_reserve(&free_set->blocks, free_set->count + 1, sizeof *block) ||
        !ak_table_put(&free_set->unlisted, (uintptr_t)block->start, free_set->count + 1))
        return ak_fail(free_set->lists.error, "out of memory for the table of free blocks");
    ((struct ak_block *)free_set->blocks.items)[free_set->count++] = *block;
    return true;
}

static const struct ak_block *tick_off(struct ak_list_walk *walk, size_t list, const void *start)
{
    struct free_set *free_set = (struct free_set *)walk;
    uint64_t place = ak_table_take(&free_set->unlisted, (uintptr_t)start);
    bool is_head = !free_set->last || free_set->last_list != list;
    char text[64];

    if (!place) {
        if (is_head)
            ak_error_set(walk->error,
                         "the head of list %zu, %p, is not a free block, or is on another list too",
                         list, start);
        else
            ak_broken(walk->error, free_set->last,
                      "its next link is not to a free block, or is to one already listed");
        return NULL;
    }
    if (free_set->stream && is_head)
        fprintf(free_set->stream, "%slist %zu:", free_set->last ? "\n" : "", list);
    free_set->last = (struct ak_block *)free_set->blocks.items + place - 1;
    free_set->last_list = list;
    if (free_set->stream)
        fprintf(free_set->stream, " %s", place_of(free_set->last, text));
    return free_set->last;
}

static bool all_are_listed(const struct free_set *free_set)
{
    const struct ak_block *blocks = free_set->blocks.items;

    for (size_t i = 0; free_set->unlisted.count && i < free_set->count; i++)
        if (ak_table_get(&free_set->unlisted, (uintptr_t)blocks[i].start))
            return ak_broken(free_set->lists.error, &blocks[i], "it is free but on no list");
    return true;
}

static bool take_census(const struct ak_heap *heap, FILE *stream, struct ak_error *error)
{
    struct free_set free_set = {.lists = {tick_off, error}, .stream = stream};
    bool sound = ak_heap_walk(heap, count_block, &free_set, error);

    if (sound && free_set.bytes != heap->counters.heap_bytes)
        sound = ak_fail(error, "the blocks add up to %" PRIu64 " bytes, but the heap has %" PRIu64,
                        free_set.bytes, heap->counters.heap_bytes);
    if (sound && free_set.overhead != heap->overhead_bytes)
        sound = ak_fail(error, "it has %" PRIu64 " bytes of overhead, but counts %zu",
                        free_set.overhead, heap->overhead_bytes);
    if (sound)
        sound = heap->design->walk_lists(heap, &free_set.lists) && all_are_listed(&free_set);
    if (stream && free_set.last)
        fputc('\n', stream);
    ak_array_release(&free_set.blocks);
    ak_table_release(&free_set.unlisted);
    return sound;
}

bool ak_heap_validate(const struct ak_heap *heap, struct ak_error *error)
{
    return take_census(heap, NULL, error);
}

bool ak_heap_print_lists(const struct ak_heap *heap, FILE *stream, struct ak_error *error)
{
    return take_census(heap, stream, error);
}
