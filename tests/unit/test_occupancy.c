/* The set of address ranges, against a plain list of them. */
#include "support/dice.h"
#include "support/testing.h"

#include "engine/occupancy.h"

enum { RANGES = 200 };

struct range {
    uint64_t address, size; /* a size of 0 stands for none */
};

static bool overlaps_any(const struct range *ranges, struct range range)
{
    for (const struct range *at = ranges; at < ranges + RANGES; at++)
        if (at->size && at->address <= range.address + (range.size - 1) &&
            range.address <= at->address + (at->size - 1))
            return true;
    return false;
}

/* Half of the ranges start near the end of another, where an error of one grain would show. */
static void churn(unsigned grain_bits, uint64_t base, uint64_t span)
{
    struct ak_occupancy set = {.grain_bits = grain_bits};
    struct range ranges[RANGES] = {0};
    uint64_t dice = span + grain_bits, refused = 0;

    for (int step = 0; step < 40000; step++) {
        struct range *slot = &ranges[roll_below(&dice, RANGES)];
        struct range near = ranges[roll_below(&dice, RANGES)];
        struct range range = {base + roll_below(&dice, span),
                              1 + roll_below(&dice, UINT64_C(2) << roll_below(&dice, 18))};
        bool overlaps;

        if (slot->size)
            ak_vacate(&set, slot->address, slot->size);
        slot->size = 0;
        if (near.size && step % 2)
            range.address = near.address + near.size + roll_below(&dice, 16) - 4;
        range.address = range.address >> grain_bits << grain_bits;
        overlaps = overlaps_any(ranges, range);
        assert_int_equal(ak_occupy(&set, range.address, range.size),
                         overlaps ? AK_OVERLAPS : AK_OCCUPIED);
        refused += overlaps;
        if (!overlaps)
            *slot = range;
    }
    assert_in_range(refused, 1000, 39000);
    ak_occupancy_release(&set);
}

TEST(a_range_is_refused_exactly_if_it_shares_a_byte_with_another)
{
    for (unsigned grain_bits = 0; grain_bits <= 3; grain_bits++) {
        churn(grain_bits, 4096, 4 << 20);
        churn(grain_bits, UINT64_C(0xffff) << 48, UINT64_C(1) << 32);
    }
}

TEST(a_terabyte_meets_a_single_byte_in_either_order)
{
    const uint64_t huge = UINT64_C(1) << 40;
    struct ak_occupancy set = {.grain_bits = 3};

    assert_int_equal(ak_occupy(&set, huge + huge / 2, 1), AK_OCCUPIED);
    assert_int_equal(ak_occupy(&set, huge, huge), AK_OVERLAPS);
    ak_vacate(&set, huge + huge / 2, 1);
    assert_int_equal(ak_occupy(&set, huge, huge), AK_OCCUPIED);
    assert_int_equal(ak_occupy(&set, 2 * huge - 8, 1), AK_OVERLAPS);
    assert_int_equal(ak_occupy(&set, 2 * huge, 1), AK_OCCUPIED);
    ak_occupancy_release(&set);
}

TEST(addresses_that_are_never_used_again_do_not_add_up)
{
    struct ak_occupancy set = {.grain_bits = 3};

    for (uint64_t i = 1; i <= 100000; i++) {
        assert_int_equal(ak_occupy(&set, i << 20, 24), AK_OCCUPIED);
        ak_vacate(&set, i << 20, 24);
    }
    assert_true(set.chunks.bytes <= 8 << 20);
    ak_occupancy_release(&set);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_range_is_refused_exactly_if_it_shares_a_byte_with_another),
        cmocka_unit_test(a_terabyte_meets_a_single_byte_in_either_order),
        cmocka_unit_test(addresses_that_are_never_used_again_do_not_add_up),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
