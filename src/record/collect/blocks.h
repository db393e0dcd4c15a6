/* A recorded process's live blocks: a map from any address to a value that is not 0. A zeroed map
 * is empty.
 *
 * Every heap call looks here, and the loops of a probing table mispredict too often for that. So an
 * address has one bucket, a cache line whose keys are compared all at once:
 *
 *     address = | 0 16 | key 32 | offset 13 | 0 3 |
 *     bucket  = (hash(key) + offset) % buckets
 *
 * There are at least as many buckets as offsets, so a key and its bucket give the address. A block
 * spills into an ordinary table if its bucket is full, its address has another form, or its value
 * needs over 32 bits. So do all blocks until there are enough to be worth the buckets' memory. */
#ifndef RECORD_COLLECT_BLOCKS_H
#define RECORD_COLLECT_BLOCKS_H

#include "base/table.h"

#if defined(__SSE2__) && !defined(AK_PORTABLE)
#include <emmintrin.h>
#endif

enum { BUCKET_LANES = 7, BLOCK_UNIT_BITS = 3, BLOCK_OFFSET_BITS = 13 };

struct bucket {
    _Alignas(64) uint32_t keys[BUCKET_LANES]; /* 0 in a free lane */
    uint32_t values[BUCKET_LANES];
    uint64_t spilled; /* how many of this bucket's blocks are in `spill` */
};

struct blocks {
    struct bucket *buckets; /* NULL, or mask + 1 of them */
    size_t mask;
    size_t room; /* lanes that may be filled before the buckets are doubled */
    struct ak_table spill;
};

static inline uint32_t block_key(uint64_t address)
{
    return (uint32_t)(address >> (BLOCK_UNIT_BITS + BLOCK_OFFSET_BITS));
}

static inline size_t block_key_hash(uint32_t key)
{
    uint64_t mixed = key * AK_HASH_FACTOR;

    return (mixed ^ mixed >> 32) * AK_HASH_FACTOR >> 32;
}

/* Whether a lane can stand for the address. */
static inline bool block_has_key(uint64_t address)
{
    return !(address & UINT64_C(0xffff000000000007)) && block_key(address);
}

/* The map has buckets. */
static inline struct bucket *blocks_bucket(const struct blocks *blocks, uint64_t address)
{
    size_t offset = (address >> BLOCK_UNIT_BITS) % (1 << BLOCK_OFFSET_BITS);

    return &blocks->buckets[(block_key_hash(block_key(address)) + offset) & blocks->mask];
}

/* A bit for each lane that has the key. */
static inline unsigned bucket_match(const struct bucket *bucket, uint32_t key)
{
#if defined(__SSE2__) && !defined(AK_PORTABLE)
    const __m128i *words = (const __m128i *)bucket, wanted = _mm_set1_epi32((int)key);
    __m128i equal =
        _mm_packs_epi32(_mm_cmpeq_epi32(words[0], wanted), _mm_cmpeq_epi32(words[1], wanted));

    return (unsigned)_mm_movemask_epi8(_mm_packs_epi16(equal, equal)) % (1 << BUCKET_LANES);
#else
    unsigned lanes = 0;

#pragma GCC unroll 8
    for (unsigned lane = 0; lane < BUCKET_LANES; lane++)
        lanes |= (unsigned)(bucket->keys[lane] == key) << lane;
    return lanes;
#endif
}

static AK_ALWAYS_INLINE void blocks_prefetch(const struct blocks *blocks, uint64_t address)
{
    if (blocks->buckets)
        __builtin_prefetch(blocks_bucket(blocks, address), 1);
}

/* 0 if the address is absent. */
uint64_t blocks_get(const struct blocks *blocks, uint64_t address);

uint64_t blocks_take_spilled(struct blocks *blocks, uint64_t address);

/* Removes the address and returns its value; 0 if it was absent. */
static AK_ALWAYS_INLINE uint64_t blocks_take(struct blocks *blocks, uint64_t address)
{
    if (ak_likely(blocks->buckets && block_has_key(address))) {
        struct bucket *bucket = blocks_bucket(blocks, address);
        unsigned lanes = bucket_match(bucket, block_key(address));

        if (ak_likely(lanes)) {
            bucket->keys[__builtin_ctz(lanes)] = 0;
            blocks->room++;
            return bucket->values[__builtin_ctz(lanes)];
        }
    }
    return blocks_take_spilled(blocks, address);
}

/* What blocks_put returns if memory ran out. The address is then absent. */
#define BLOCKS_FULL UINT64_MAX

uint64_t blocks_put_slowly(struct blocks *blocks, uint64_t address, uint64_t value);

/* Adds or replaces, and returns the value that the address had, or 0. */
static AK_ALWAYS_INLINE uint64_t blocks_put(struct blocks *blocks, uint64_t address, uint64_t value)
{
    if (ak_likely(blocks->room && block_has_key(address) && value <= UINT32_MAX)) {
        struct bucket *bucket = blocks_bucket(blocks, address);
        unsigned lanes = bucket_match(bucket, 0);

        if (ak_likely(lanes && !bucket->spilled && !bucket_match(bucket, block_key(address)))) {
            bucket->keys[__builtin_ctz(lanes)] = block_key(address);
            bucket->values[__builtin_ctz(lanes)] = (uint32_t)value;
            blocks->room--;
            return 0;
        }
    }
    return blocks_put_slowly(blocks, address, value);
}

void blocks_release(struct blocks *blocks);

#endif
