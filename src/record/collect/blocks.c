/* The slow paths of the map of live blocks: spilling and growing. */
#include "record/collect/blocks.h"

#include "base/memory.h"

#include <string.h>

enum {
    FIRST_BUCKETS = 1 << BLOCK_OFFSET_BITS,
    FEW_BLOCKS = 2048, /* need no buckets */
    BUCKET_LOAD = 3,   /* the highest mean, at which one bucket in 80 overflows */
};

static size_t bucket_count(const struct blocks *blocks)
{
    return blocks->buckets ? blocks->mask + 1 : 0;
}

uint64_t blocks_get(const struct blocks *blocks, uint64_t address)
{
    if (blocks->buckets && block_has_key(address)) {
        const struct bucket *bucket = blocks_bucket(blocks, address);
        unsigned lanes = bucket_match(bucket, block_key(address));

        if (lanes)
            return bucket->values[__builtin_ctz(lanes)];
    }
    return ak_table_get(&blocks->spill, address);
}

uint64_t blocks_take_spilled(struct blocks *blocks, uint64_t address)
{
    struct bucket *bucket = blocks->buckets ? blocks_bucket(blocks, address) : NULL;
    uint64_t value = !bucket || bucket->spilled ? ak_table_take(&blocks->spill, address) : 0;

    if (bucket && value)
        bucket->spilled--;
    return value;
}

/* Gives an absent address a lane, if it can have one. */
static bool fill_lane(struct blocks *blocks, uint64_t address, uint64_t value)
{
    struct bucket *bucket;
    unsigned lanes;

    if (!blocks->room || !block_has_key(address) || value > UINT32_MAX)
        return false;
    bucket = blocks_bucket(blocks, address);
    lanes = bucket_match(bucket, 0);
    if (!lanes)
        return false;
    bucket->keys[__builtin_ctz(lanes)] = block_key(address);
    bucket->values[__builtin_ctz(lanes)] = (uint32_t)value;
    blocks->room--;
    return true;
}

/* The blocks of bucket `index` go to that of `grown`, or to the one half of `grown` above it. */
static void split_bucket(const struct blocks *blocks, size_t index, struct blocks *grown)
{
    const struct bucket *bucket = &blocks->buckets[index];
    struct bucket *low = &grown->buckets[index], *high = low + bucket_count(blocks);

    *low = *high = *bucket;
    low->spilled = high->spilled = 0;
    for (unsigned lane = 0; lane < BUCKET_LANES; lane++) {
        size_t hash = block_key_hash(bucket->keys[lane]), offset = (index - hash) & blocks->mask;
        uint32_t is_high = ((hash + offset) & grown->mask) != index;

        low->keys[lane] &= is_high - 1;
        high->keys[lane] &= -is_high;
    }
}

/* A removal moves only later entries, or those that have wrapped around, into the gap. So the walk
 * starts at an unused entry, which none passes. */
static void take_back_spilled(struct blocks *blocks)
{
    struct ak_table *spill = &blocks->spill;
    size_t start = 0;

    while (spill->count && spill->entries[start].value)
        start++;
    for (size_t i = 0; i < spill->capacity; i++) {
        const struct ak_table_entry *entry = &spill->entries[(start + i) & (spill->capacity - 1)];

        while (entry->value && fill_lane(blocks, entry->key, entry->value))
            ak_table_take(spill, entry->key);
        if (entry->value)
            blocks_bucket(blocks, entry->key)->spilled++;
    }
}

/* Where memory has run out, the map stays as it is. */
static void grow(struct blocks *blocks)
{
    size_t old_count = bucket_count(blocks), count = ak_max(2 * old_count, FIRST_BUCKETS);
    struct blocks grown = {.buckets = ak_map_table(count * sizeof *grown.buckets),
                           .mask = count - 1,
                           .room = (count - old_count) * BUCKET_LOAD,
                           .spill = blocks->spill};

    if (!grown.buckets)
        return;
    /* A look-up reads before it writes, which would take two faults for each page. */
    if (!old_count)
        memset(grown.buckets, 0, count * sizeof *grown.buckets);
    for (size_t index = 0; index < old_count; index++)
        split_bucket(blocks, index, &grown);
    ak_unmap(blocks->buckets, old_count * sizeof *blocks->buckets);
    *blocks = grown;
    take_back_spilled(blocks);
}

uint64_t blocks_put_slowly(struct blocks *blocks, uint64_t address, uint64_t value)
{
    uint64_t old_value = blocks_take(blocks, address);

    if (blocks->buckets ? !blocks->room : blocks->spill.count >= FEW_BLOCKS)
        grow(blocks);
    if (fill_lane(blocks, address, value))
        return old_value;
    if (!ak_table_put(&blocks->spill, address, value))
        return BLOCKS_FULL;
    if (blocks->buckets)
        blocks_bucket(blocks, address)->spilled++;
    return old_value;
}

void blocks_release(struct blocks *blocks)
{
    ak_unmap(blocks->buckets, bucket_count(blocks) * sizeof *blocks->buckets);
    ak_table_release(&blocks->spill);
    *blocks = (struct blocks){0};
}
