/* How much of each block the recorded program touched, and when.
 *
 * A block's touched bytes are taken to be its first. A realloc ends one block and begins another.
 * A block that was looked at has its own figures; any other takes after those of its stack and
 * size, and is touched whole if there are none. */
#ifndef AK_PASS_TOUCHES_H
#define AK_PASS_TOUCHES_H

#include "base/bits.h"

/* A smaller block is always touched whole. */
enum { AK_PARTLY_TOUCHED_FROM = 8 << 10 };

/* Each of these three starts with the key by which its array is sorted. */
struct ak_touched_block {
    uint64_t born;        /* the op that made it */
    uint64_t first, last; /* touched bytes, at once and when it goes */
};

struct ak_fill {
    uint64_t op; /* after which the block has this many touched bytes */
    uint64_t born, bytes;
};

enum { AK_TOUCH_SAMPLES = 64 };

struct ak_touched_share {
    uint64_t kin; /* from ak_kin_of */
    /* The touched shares of some of those blocks, or their mean alone. */
    uint32_t count;
    float samples[AK_TOUCH_SAMPLES];
};

/* The three arrays follow it, so that a copy works in another process. */
struct ak_touches {
    uint64_t peak_op;         /* as in the survey */
    uint64_t untouched_bytes; /* by which the peak of touched bytes is below that of live bytes */
    uint64_t block_count, fill_count, share_count;
};

static inline struct ak_touched_block *ak_touches_blocks(const struct ak_touches *touches)
{
    return (struct ak_touched_block *)(touches + 1);
}

static inline struct ak_fill *ak_touches_fills(const struct ak_touches *touches)
{
    return (struct ak_fill *)(ak_touches_blocks(touches) + touches->block_count);
}

static inline struct ak_touched_share *ak_touches_shares(const struct ak_touches *touches)
{
    return (struct ak_touched_share *)(ak_touches_fills(touches) + touches->fill_count);
}

/* With the arrays. */
static inline size_t ak_touches_bytes(const struct ak_touches *touches)
{
    return sizeof *touches + touches->block_count * sizeof(struct ak_touched_block) +
           touches->fill_count * sizeof(struct ak_fill) +
           touches->share_count * sizeof(struct ak_touched_share);
}

/* Stands for all stacks together. Only the large blocks, which the recorder samples, have it. */
#define AK_ANY_STACK UINT32_MAX

/* The same for blocks of one stack whose sizes lie between two powers of two. */
static inline uint64_t ak_kin_of(uint32_t stack, uint64_t size)
{
    return (uint64_t)stack << 8 | ak_log2_up(size + 1);
}

/* As good as a random number below `count`, but the same in every pass. */
static inline uint64_t ak_touches_draw(uint64_t born, uint64_t count)
{
    return (born * AK_HASH_FACTOR >> 32) % count;
}

/* Compares two records of one of the three kinds. */
int ak_touches_order(const void *a, const void *b);

/* NULL if the block has no figures of its own. */
const struct ak_touched_block *ak_touches_block(const struct ak_touches *touches, uint64_t born);

/* The touched bytes of a block that has no figures of its own. */
uint64_t ak_touches_estimate(const struct ak_touches *touches, uint64_t born, uint32_t stack,
                             uint64_t size);

#endif
