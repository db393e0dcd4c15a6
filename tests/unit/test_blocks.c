/* The collector's map of live blocks, against a plain array. */
#include "record/collect/blocks.h"
#include "support/dice.h"
#include "support/testing.h"

#include <stdlib.h>

enum { PLACES = 200000, STEPS = 3 * PLACES };

#define HEAP UINT64_C(0x7f12345000)

/* Puts twice as often as it takes, so the map grows while it churns, and then empties it. */
static void churn(uint64_t (*address_of)(uint64_t place), uint64_t first_value)
{
    uint64_t *values = calloc(PLACES, sizeof *values), dice = 1;
    struct blocks blocks = {0};

    assert_non_null(values);
    for (uint64_t step = 0; step < STEPS; step++) {
        uint64_t place = roll_below(&dice, PLACES), address = address_of(place);
        uint64_t value = roll_below(&dice, 3) ? first_value + step : 0;

        assert_int_equal(blocks_get(&blocks, address), values[place]);
        assert_int_equal(value ? blocks_put(&blocks, address, value)
                               : blocks_take(&blocks, address),
                         values[place]);
        values[place] = value;
    }
    for (uint64_t place = 0; place < PLACES; place++) {
        assert_int_equal(blocks_take(&blocks, address_of(place)), values[place]);
        assert_int_equal(blocks_get(&blocks, address_of(place)), 0);
    }
    assert_int_equal(blocks.spill.count, 0);
    for (size_t i = 0; blocks.buckets && i <= blocks.mask; i++)
        assert_int_equal(blocks.buckets[i].spilled, 0);
    blocks_release(&blocks);
    free(values);
}

static uint64_t dense(uint64_t place)
{
    return HEAP + place * 8;
}

static uint64_t unaligned_from_zero(uint64_t place)
{
    return place;
}

/* Some differ only in bits that no key holds. */
static uint64_t tagged(uint64_t place)
{
    return (HEAP + place / 4 * 16) | (place % 4) << 47 | (place % 4 / 3) << 63;
}

/* Fifty at a time share a bucket, however many buckets there are. */
static uint64_t crowded(uint64_t place)
{
    static uint32_t keys[50];

    for (uint32_t key = 1, found = 0; !keys[AK_COUNT(keys) - 1]; key++)
        if (block_key_hash(key) % (1 << 17) == 0)
            keys[found++] = key;
    return ((uint64_t)keys[place % AK_COUNT(keys)] << BLOCK_OFFSET_BITS | place / AK_COUNT(keys))
           << BLOCK_UNIT_BITS;
}

TEST(neighbours_keep_their_values_as_the_map_grows)
{
    churn(dense, 1);
}

TEST(any_address_is_a_key)
{
    churn(unaligned_from_zero, 1);
    churn(tagged, 1);
}

TEST(values_may_outgrow_32_bits)
{
    churn(dense, UINT32_MAX - STEPS / 2);
}

TEST(a_full_bucket_loses_nothing)
{
    churn(crowded, 1);
}

TEST(few_blocks_spill_whatever_their_stride)
{
    for (uint64_t stride = 8; stride <= 64 << 20; stride *= 2) {
        struct blocks blocks = {0};

        for (uint64_t i = 0; i < PLACES / 4; i++)
            assert_int_equal(blocks_put(&blocks, HEAP + i * stride, i + 1), 0);
        assert_in_range(blocks.spill.count, 0, PLACES / 4 / 50);
        blocks_release(&blocks);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(neighbours_keep_their_values_as_the_map_grows),
        cmocka_unit_test(any_address_is_a_key),
        cmocka_unit_test(values_may_outgrow_32_bits),
        cmocka_unit_test(a_full_bucket_loses_nothing),
        cmocka_unit_test(few_blocks_spill_whatever_their_stride),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
