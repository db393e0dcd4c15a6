/* Keeps a bit for each grain of the small ranges, and a tree of the large ones. */
#include "engine/occupancy.h"

#include <string.h>

enum { WORD = 64, CHUNK = 4096, LARGEST_SMALL = 1024 }; /* grains */

/* Up to this many, an empty chunk stays, since a block is likely to come there again. */
enum { KEPT_CHUNKS = 4096 };

struct chunk {
    uint64_t bits[CHUNK / WORD];
    uint32_t smalls; /* the small ranges that reach into it */
    uint32_t next_spare;
};

struct range {
    uint64_t start, end;
};

enum action { TEST, SET, CLEAR };

static struct range range_of(const struct ak_occupancy *set, uint64_t address, uint64_t size)
{
    uint64_t start = address >> set->grain_bits;

    return (struct range){start, start + ak_min(((size - 1) >> set->grain_bits) + 1, ~start)};
}

static struct ak_tree_key key(uint64_t number)
{
    return (struct ak_tree_key){0, number};
}

static struct chunk *chunk_at(const struct ak_occupancy *set, uint64_t place)
{
    return (struct chunk *)set->chunks.items + place;
}

/* Acts on the part of the range that lies in the chunk, which is not empty. True if a test finds a
 * bit. */
static AK_ALWAYS_INLINE bool act(struct chunk *chunk, uint64_t number, struct range range,
                                 enum action action)
{
    uint64_t first = ak_less(range.start, number * CHUNK);
    uint64_t last = ak_min(range.end - number * CHUNK, CHUNK) - 1;
    uint64_t *word = &chunk->bits[first / WORD], mask = UINT64_MAX << first % WORD, found = 0;

    for (bool is_last = false; !is_last; word++, mask = UINT64_MAX) {
        is_last = word == &chunk->bits[last / WORD];
        mask &= is_last ? UINT64_MAX >> (WORD - 1 - last % WORD) : UINT64_MAX;
        if (action == TEST)
            found |= *word & mask;
        else
            *word = action == SET ? *word | mask : *word & ~mask;
    }
    return found;
}

/* The first large range that ends above `from`, if it starts below `to`. */
static bool find_large(const struct ak_occupancy *set, uint64_t from, uint64_t to,
                       struct range *found)
{
    struct ak_tree_item item;

    if (from >= to || !ak_tree_find(&set->large, key(from + 1), 0, &item))
        return false;
    *found = (struct range){item.key.minor - item.size, item.key.minor};
    return found->start < to;
}

/* Returns its place, or 0 if memory ran out. */
static uint32_t add_chunk(struct ak_occupancy *set, uint64_t number)
{
    uint32_t place = set->spare ? set->spare : set->used + 1;
    struct range large = {0, number * CHUNK};
    struct chunk *chunk;

    if (!ak_array_reserve(&set->chunks, (size_t)place + 1, sizeof *chunk) ||
        !ak_table_put(&set->places, number, place))
        return 0;
    if (!ak_tree_insert(&set->numbers, (struct ak_tree_item){key(number), 0, place})) {
        ak_table_take(&set->places, number);
        return 0;
    }
    chunk = chunk_at(set, place);
    set->used += !set->spare;
    set->spare = chunk->next_spare;
    memset(chunk, 0, sizeof *chunk);
    while (find_large(set, large.end, number * CHUNK + ak_min(CHUNK, ~(number * CHUNK)), &large))
        act(chunk, number, large, SET);
    return place;
}

static void drop_chunk(struct ak_occupancy *set, uint64_t number)
{
    uint32_t place = (uint32_t)ak_table_take(&set->places, number);

    ak_tree_remove(&set->numbers, key(number));
    chunk_at(set, place)->next_spare = set->spare;
    set->spare = place;
}

/* Empty chunks are dropped on the way, so that a range which grows does not meet them again. */
static bool act_on_large(struct ak_occupancy *set, struct range range, enum action action)
{
    struct ak_tree_item item;

    for (uint64_t number = range.start / CHUNK;
         ak_tree_find(&set->numbers, key(number), 0, &item) &&
         (number = item.key.minor) <= (range.end - 1) / CHUNK;
         number++) {
        if (!chunk_at(set, item.value)->smalls)
            drop_chunk(set, number);
        else if (act(chunk_at(set, item.value), number, range, action))
            return true;
    }
    return false;
}

static enum ak_occupying occupy_large(struct ak_occupancy *set, struct range range)
{
    struct range other;

    if (find_large(set, range.start, range.end, &other) || act_on_large(set, range, TEST))
        return AK_OVERLAPS;
    if (!ak_tree_insert(&set->large,
                        (struct ak_tree_item){key(range.end), range.end - range.start, 0}))
        return AK_NO_MEMORY_TO_OCCUPY;
    act_on_large(set, range, SET);
    return AK_OCCUPIED;
}

static AK_ALWAYS_INLINE enum ak_occupying occupy_part(struct ak_occupancy *set, uint64_t number,
                                                      struct range range)
{
    uint64_t place = ak_table_get(&set->places, number);
    struct chunk *chunk;

    if (ak_unlikely(!place) && !(place = add_chunk(set, number)))
        return AK_NO_MEMORY_TO_OCCUPY;
    chunk = chunk_at(set, place);
    if (act(chunk, number, range, TEST))
        return AK_OVERLAPS;
    act(chunk, number, range, SET);
    chunk->smalls++;
    return AK_OCCUPIED;
}

static AK_ALWAYS_INLINE void vacate_part(struct ak_occupancy *set, uint64_t number,
                                         struct range range)
{
    struct chunk *chunk = chunk_at(set, ak_table_get(&set->places, number));

    act(chunk, number, range, CLEAR);
    if (!--chunk->smalls && set->places.count > KEPT_CHUNKS)
        drop_chunk(set, number);
}

enum ak_occupying ak_occupy(struct ak_occupancy *set, uint64_t address, uint64_t size)
{
    struct range range = range_of(set, address, size);
    uint64_t first = range.start / CHUNK, last = (range.end - 1) / CHUNK;
    enum ak_occupying result;

    if (range.end - range.start > LARGEST_SMALL)
        return occupy_large(set, range);
    result = occupy_part(set, first, range);
    if (result != AK_OCCUPIED || ak_likely(first == last))
        return result;
    result = occupy_part(set, last, range);
    if (result != AK_OCCUPIED)
        vacate_part(set, first, range);
    return result;
}

void ak_vacate(struct ak_occupancy *set, uint64_t address, uint64_t size)
{
    struct range range = range_of(set, address, size);
    uint64_t first = range.start / CHUNK, last = (range.end - 1) / CHUNK;

    if (range.end - range.start > LARGEST_SMALL) {
        ak_tree_remove(&set->large, key(range.end));
        act_on_large(set, range, CLEAR);
        return;
    }
    vacate_part(set, first, range);
    if (ak_unlikely(first != last))
        vacate_part(set, last, range);
}

void ak_occupancy_release(struct ak_occupancy *set)
{
    ak_tree_release(&set->large);
    ak_tree_release(&set->numbers);
    ak_table_release(&set->places);
    ak_array_release(&set->chunks);
    *set = (struct ak_occupancy){0};
}
