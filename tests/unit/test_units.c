/* Parsing sizes, and formatting byte counts and numbers. */
#include "base/bits.h"
#include "base/units.h"
#include "support/testing.h"

#include <string.h>

TEST(sizes_take_suffixes_that_are_powers_of_1024)
{
    static const struct {
        const char *text;
        uint64_t value;
    } cases[] = {
        {"0", 0},
        {"010", 10},
        {"4K", 4096},
        {"3m", 3145728},
        {"5G", 5368709120},
        {"18446744073709551615", UINT64_MAX},
        {"17179869183g", UINT64_MAX - 1073741823},
    };
    uint64_t value;

    for (size_t i = 0; i < AK_COUNT(cases); i++) {
        assert_true(ak_parse_size(cases[i].text, strlen(cases[i].text), &value));
        assert_int_equal(value, cases[i].value);
    }
    assert_true(ak_parse_size("2k,fit=first", 2, &value));
    assert_int_equal(value, 2048);
}

TEST(a_malformed_or_overflowing_size_is_refused)
{
    static const char *const texts[] = {
        "", "K", "-1", " 1", "1.5M", "1KK", "1T", "0x10", "18446744073709551616", "17179869184G"};
    uint64_t value = 7;

    for (size_t i = 0; i < AK_COUNT(texts); i++)
        assert_false(ak_parse_size(texts[i], strlen(texts[i]), &value));
    assert_int_equal(value, 7);
}

TEST(bytes_are_shown_to_three_digits)
{
    assert_string_equal(ak_bytes_text(0).text, "0 B");
    assert_string_equal(ak_bytes_text(1023).text, "1023 B");
    assert_string_equal(ak_bytes_text(1024).text, "1.00 KiB");
    assert_string_equal(ak_bytes_text(10239).text, "10.0 KiB");
    assert_string_equal(ak_bytes_text(102399).text, "100 KiB");
    assert_string_equal(ak_bytes_text(1048575).text, "1.00 MiB");
    assert_string_equal(ak_bytes_text(3 << 19).text, "1.50 MiB");
    assert_string_equal(ak_bytes_text(UINT64_MAX).text, "16.0 EiB");
}

TEST(counts_are_grouped_in_threes)
{
    assert_string_equal(ak_count_text(0).text, "0");
    assert_string_equal(ak_count_text(999).text, "999");
    assert_string_equal(ak_count_text(1000).text, "1,000");
    assert_string_equal(ak_count_text(UINT64_MAX).text, "18,446,744,073,709,551,615");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(sizes_take_suffixes_that_are_powers_of_1024),
        cmocka_unit_test(a_malformed_or_overflowing_size_is_refused),
        cmocka_unit_test(bytes_are_shown_to_three_digits),
        cmocka_unit_test(counts_are_grouped_in_threes),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
