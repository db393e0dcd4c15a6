/* A column's numbers, read many at once. */
#include "context/column.h"
#include "support/dice.h"
#include "support/testing.h"

#include <stdlib.h>

enum { NUMBERS = 300 };

/* Each cut is a block of its own, so that a sanitizer sees a read past it. */
TEST(numbers_of_any_width_read_back_up_to_where_the_column_is_cut)
{
    uint64_t written[NUMBERS], read[NUMBERS], dice = 1;
    struct ak_column column = {0};
    size_t ends[NUMBERS];

    for (size_t i = 0; i < NUMBERS; i++) {
        written[i] = i < 64 ? UINT64_MAX >> i : roll_any_width(&dice);
        ak_column_number(&column, written[i]);
        ends[i] = column.length;
    }
    for (size_t cut = 1; cut <= column.length; cut++) {
        uint8_t *bytes = malloc(cut);
        struct ak_cursor cursor = {bytes, cut, false};

        assert_non_null(bytes);
        memcpy(bytes, column.bytes + AK_LENGTH_BYTES, cut);
        ak_take_numbers(&cursor, read, NUMBERS);
        assert_int_equal(cursor.failed, cut < column.length);
        assert_int_equal(cursor.left, 0);
        for (size_t i = 0; i < NUMBERS && ends[i] <= cut; i++)
            assert_int_equal(read[i], written[i]);
        free(bytes);
    }
    ak_column_release(&column);
}

TEST(a_number_of_more_than_ten_bytes_is_refused)
{
    uint8_t bytes[32];
    struct ak_cursor cursor = {bytes, sizeof bytes, false};
    uint64_t value;

    memset(bytes, 0x80, sizeof bytes);
    bytes[AK_NUMBER_BYTES] = 1;
    ak_take_numbers(&cursor, &value, 1);
    assert_true(cursor.failed);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_of_any_width_read_back_up_to_where_the_column_is_cut),
        cmocka_unit_test(a_number_of_more_than_ten_bytes_is_refused),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
