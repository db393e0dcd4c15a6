/* The hash table against an array, and the growing array itself. */
#include "base/memory.h"
#include "base/table.h"
#include "support/dice.h"
#include "support/testing.h"

#include <stdlib.h>
#include <string.h>

static void assert_matches_an_array(uint64_t dice, size_t keys, uint64_t stride)
{
    struct ak_table table = {0};
    uint64_t *model = calloc(keys, sizeof *model);
    size_t count = 0;

    for (int step = 0; step < 100000; step++) {
        size_t at = roll_below(&dice, keys);

        assert_int_equal(ak_table_get(&table, at * stride), model[at]);
        count -= model[at] != 0;
        if (roll_below(&dice, 2)) {
            model[at] = roll(&dice) | 1;
            assert_true(ak_table_put(&table, at * stride, model[at]));
            count++;
        } else {
            assert_int_equal(ak_table_take(&table, at * stride), model[at]);
            model[at] = 0;
        }
        assert_int_equal(table.count, count);
    }
    ak_table_release(&table);
    free(model);
}

TEST(a_table_holds_what_an_array_would)
{
    assert_matches_an_array(1, 3, 1);
    assert_matches_an_array(2, 220, UINT64_MAX);
    assert_matches_an_array(3, 5000, 4096);
    assert_matches_an_array(4, 50000, UINT64_C(1) << 48);
}

TEST(a_table_that_churns_does_not_grow)
{
    struct ak_table table = {0};

    for (uint64_t key = 0; key < 100000; key++) {
        assert_true(ak_table_put(&table, key, 1));
        assert_int_equal(ak_table_take(&table, key - 1000), key >= 1000);
    }
    assert_in_range(table.capacity, 2000, 4000);
    ak_table_release(&table);
}

TEST(an_array_keeps_its_items_and_grows_with_zeros)
{
    struct ak_array array = {0};

    assert_true(ak_array_grow(&array, 3));
    memset(array.items, 7, 3);
    assert_true(ak_array_reserve(&array, 100000, 8));
    assert_true(array.bytes >= 800000);
    for (size_t i = 0; i < array.bytes; i++)
        assert_int_equal(((char *)array.items)[i], i < 3 ? 7 : 0);
    ak_array_release(&array);
}

TEST(an_array_refuses_a_size_that_no_memory_has)
{
    struct ak_array array = {0};

    assert_false(ak_array_reserve(&array, SIZE_MAX, 1));
    assert_false(ak_array_reserve(&array, SIZE_MAX / 8 + 1, 8));
    assert_null(array.items);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_table_holds_what_an_array_would),
        cmocka_unit_test(a_table_that_churns_does_not_grow),
        cmocka_unit_test(an_array_keeps_its_items_and_grows_with_zeros),
        cmocka_unit_test(an_array_refuses_a_size_that_no_memory_has),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
