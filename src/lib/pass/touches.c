/* Looks up how much of a block was touched. */
#include "pass/touches.h"

#include <stdlib.h>

int ak_touches_order(const void *a, const void *b)
{
    return (*(const uint64_t *)a > *(const uint64_t *)b) -
           (*(const uint64_t *)a < *(const uint64_t *)b);
}

const struct ak_touched_block *ak_touches_block(const struct ak_touches *touches, uint64_t born)
{
    return bsearch(&born, ak_touches_blocks(touches), touches->block_count,
                   sizeof(struct ak_touched_block), ak_touches_order);
}

static const struct ak_touched_share *share_of(const struct ak_touches *touches, uint64_t kin)
{
    return bsearch(&kin, ak_touches_shares(touches), touches->share_count,
                   sizeof(struct ak_touched_share), ak_touches_order);
}

uint64_t ak_touches_estimate(const struct ak_touches *touches, uint64_t born, uint32_t stack,
                             uint64_t size)
{
    const struct ak_touched_share *share = share_of(touches, ak_kin_of(stack, size));
    double sample;

    if (!share)
        share = share_of(touches, ak_kin_of(AK_ANY_STACK, size));
    sample = share ? share->samples[ak_touches_draw(born, share->count)] : 1;
    return sample < 1 ? ak_max((uint64_t)((double)size * sample), 1) : size;
}
