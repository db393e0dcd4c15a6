/* The reading table of rep(5), its warnings and its errors. */
#include "base/bits.h"
#include "support/reading.h"
#include "trace/survey.h"

#include <string.h>

#define BODY "a 0 12\na 1 16\nr 0 300\nf 1\n"
#define BOM "\xef\xbb\xbf"
#define PADDED(count) count "                   \n"

static void assert_all_read_as_body(const char *const *texts, size_t count)
{
    for (size_t i = 0; i < count; i++) {
        const struct reading *reading = read_text(texts[i], AK_READ_STRICT);

        assert_clean(reading);
        assert_ops(reading, BODY);
    }
}

static struct ak_survey survey_of(const char *text)
{
    const struct reading *reading = read_text(text, 0);
    struct ak_survey survey = {0};
    struct ak_survey_state state = {0};

    assert_false(reading->failed);
    assert_true(ak_survey_add(&survey, &state, reading->ops, reading->count));
    ak_survey_state_release(&state);
    survey.warnings = reading->warnings;
    return survey;
}

TEST(a_header_has_four_two_or_no_numbers_on_any_lines)
{
    static const char *const texts[] = {
        "1\n2\n4\n1\n" BODY,
        "20000 2 4 0\n" BODY,
        "1 2\n\n4 1\n" BODY,
        "2\n4\n" BODY,
        "2 4\n" BODY,
        "2 # ids\n4 ops\n" BODY,
        "1\n" PADDED("2") PADDED("4") "1\n" BODY,
        BODY,
    };

    assert_all_read_as_body(texts, AK_COUNT(texts));
}

TEST(irregular_text_reads_as_a_clean_file)
{
    static const char *const texts[] = {
        "a 0 12\r\na 1 16\r\nr 0 300\r\nf 1\r\n",
        "a 0 12\ra 1 16\rr 0 300\rf 1\r",
        "\ta\t0\t12\n  a  1  16  \nr\xc2\xa0"
        "0 300\nf 1\n",
        "\n\na 0 12\n \na 1 16\nr 0 300\nf 1\n\n\n",
        "# top\na 0 12# one\na 1 16 # two\n#a 9 9\nr 0 300\nf 1\n# end",
        "a 0 12 0x7f00\na 1 16 7 8\nr 0 300 x\nf 1 16\n",
        "a 0 12\na 1 16\nr 0 300\nf 1",
        BOM BODY,
        BOM "a 0 12\na 1 16\n" BOM "r 0 300\nf 1\n\x1a",
        "A 0 12\nA 1 16\nR 0 300\nF 1\n",
        "a 00 012\na 1 0000000000000000000000016\nr 0 300\nf 01\n",
    };

    assert_all_read_as_body(texts, AK_COUNT(texts));
}

static void assert_wide_text_is_read(size_t unit, bool big_endian, bool marked)
{
    struct bytes wide = {0};
    const char *text = "#" BODY;

    for (size_t i = !marked; text[i]; i++) {
        uint32_t code = i ? (uint32_t)text[i] : 0xfeff;

        for (size_t byte = 0; byte < unit; byte++)
            bytes_repeat(&wide, (char)(code >> 8 * (big_endian ? unit - 1 - byte : byte)), 1);
    }
    assert_clean(read_bytes(&wide));
    assert_ops(read_bytes(&wide), BODY);
    bytes_release(&wide);
}

TEST(utf16_and_utf32_read_as_a_clean_file)
{
    for (int big_endian = 0; big_endian < 2; big_endian++) {
        assert_wide_text_is_read(2, big_endian, true);
        assert_wide_text_is_read(2, big_endian, false);
        assert_wide_text_is_read(4, big_endian, true);
    }
}

TEST(lines_are_numbered_as_an_editor_does)
{
    const struct reading *reading = read_text("1 2\r\n\r\n# c\ra 0 1\nw 0 1\r\nf 0\n", 0);

    assert_int_equal(reading->count, 2);
    assert_int_equal(reading->ops[0].line, 4);
    assert_int_equal(reading->ops[1].line, 6);
}

TEST(sparse_reused_and_64_bit_ids_get_small_slots)
{
    const char *text = "a 18446744073709551615 18446744073709551615\na 4000000000 2\n"
                       "f 18446744073709551615\nf 4000000000\na 4000000000 3\na 0 4\n";

    assert_clean(read_text(text, 0));
    assert_ops(read_text(text, 0), text);
    assert_int_equal(survey_of(text).slots, 2);
}

TEST(a_huge_header_is_only_a_hint)
{
    const struct reading *reading =
        read_text("1\n18446744073709551615\n18446744073709551615\n1\n" BODY, 0);

    assert_ops(reading, BODY);
    assert_int_equal(reading->warnings.count, 2);
}

TEST(the_id_count_may_be_of_blocks_or_distinct_ids_or_the_highest_plus_one)
{
    assert_clean(read_text("2 2\na 5 1\na 9 1\n", 0));
    assert_clean(read_text("10 2\na 5 1\na 9 1\n", 0));
    assert_clean(read_text("1 3\na 5 1\nf 5\na 5 1\n", 0));
}

TEST(free_of_minus_one_is_counted_and_does_nothing)
{
    struct ak_survey survey = survey_of("a 18446744073709551615 8\nf -1\n");

    assert_int_equal(survey.frees, 1);
    assert_int_equal(survey.end_live_bytes, 8);
    assert_int_equal(survey.warnings.count, 0);
}

TEST(realloc_of_an_id_that_is_not_live_allocates)
{
    struct ak_survey survey = survey_of("r 3 40\nf 3\nr 3 7\n");

    assert_int_equal(survey.reallocs, 2);
    assert_int_equal(survey.peak_live_bytes, 40);
    assert_int_equal(survey.end_live_bytes, 7);
    assert_int_equal(survey.warnings.count, 0);
}

TEST(a_size_of_zero_leaves_the_id_live_with_no_bytes)
{
    struct ak_survey survey = survey_of("a 0 0\na 1 9\nr 1 0\n");

    assert_int_equal(survey.end_live_blocks, 2);
    assert_int_equal(survey.end_live_bytes, 0);
    assert_clean(read_text("a 0 0\na 1 9\nr 1 0\nf 0\nf 1\n", 0));
}

TEST(writes_are_skipped_whether_or_not_the_header_counts_them)
{
    static const char *const texts[] = {"2 4\nw 0 1\n" BODY, "2 5\n" BODY "W 0 1\n"};

    assert_all_read_as_body(texts, AK_COUNT(texts));
}

TEST(a_missing_size_is_the_last_one_read)
{
    assert_ops(read_text("a 0\na 1 5\na 2 7\nf 1\na 3\nw 3 2\nr 2\n", 0),
               "a 0 0\na 1 5\na 2 7\nf 1\na 3 7\nr 2 2\n");
}

TEST(allocating_a_live_id_leaks_the_older_block)
{
    struct ak_survey survey = survey_of("a 0 100\na 0 5\nf 0\nf 0\n");

    assert_int_equal(survey.peak_live_bytes, 105);
    assert_int_equal(survey.peak_op, 2);
    assert_int_equal(survey.end_live_bytes, 100);
}

TEST(sums_of_bytes_stop_at_the_largest_number)
{
    struct ak_survey survey = survey_of("a 0 18446744073709551615\na 1 9\nf 0\n");

    assert_int_equal(survey.peak_live_bytes, UINT64_MAX);
    assert_int_equal(survey.end_live_bytes, 9);
}

static const struct {
    const char *text, *kind;
    uint64_t count, line;
    size_t ops, ops_when_strict;
} warned[] = {
    {"1\n7\n4\n1\n" BODY, "header-ids", 1, 2, 4, 4},
    {"1\n2\n3\n1\n" BODY, "header-ops", 1, 3, 4, 4},
    {"2\n5\n" BODY, "header-ops", 1, 2, 4, 4},
    {BODY "a 2\nr 2\n", "missing-size", 2, 5, 6, 4},
    {BODY "f 1\nf 0\nf 0\nf 99\n", "dead-free", 3, 5, 8, 4},
    {BODY "a 1 1\na 1 1\na 0 1\n", "live-alloc", 2, 6, 7, 5},
    {BODY "a", "cut-off", 1, 5, 4, 4},
    {BODY "a 2", "cut-off", 1, 5, 4, 4},
    {BODY "f ", "cut-off", 1, 5, 4, 4},
    {"1\n" PADDED("0") PADDED("0") "1\n" BODY, "unfinished", 1, 3, 4, 4},
    {"", "empty", 1, 0, 0, 0},
    {"# nothing\n\n", "empty", 1, 0, 0, 0},
};

TEST(each_warning_has_its_count_and_first_line)
{
    for (size_t i = 0; i < AK_COUNT(warned); i++) {
        const struct reading *reading = read_text(warned[i].text, 0);

        assert_only_warning(reading, warned[i].kind, warned[i].count, warned[i].line);
        assert_int_equal(reading->count, warned[i].ops);
    }
}

TEST(strict_mode_makes_each_warning_an_error)
{
    for (size_t i = 0; i < AK_COUNT(warned); i++) {
        struct ak_warning warning = read_text(warned[i].text, 0)->warnings.list[0];
        const struct reading *reading = read_text(warned[i].text, AK_READ_STRICT);

        assert_refused(reading, warned[i].line, warning.message);
        assert_int_equal(reading->count, warned[i].ops_when_strict);
    }
}

TEST(a_recording_cut_within_a_number_loses_that_op)
{
    static const char *const texts[] = {"1\n" PADDED("0") PADDED("0") "1\n" BODY "a 2 10",
                                        "1\n" PADDED("2") PADDED("9") "1\n" BODY "a 2 10",
                                        "1\n" PADDED("2") PADDED("5") "1\n" BODY "a 2 10"};

    for (size_t i = 0; i < AK_COUNT(texts); i++) {
        const struct reading *reading = read_text(texts[i], 0);

        assert_ops(reading, BODY);
        assert_string_equal(reading->warnings.list[0].kind, "cut-off");
        assert_int_equal(reading->warnings.list[0].line, 9);
    }
}

TEST(a_bad_line_is_refused_after_the_ops_before_it)
{
    static const char *const cases[][2] = {
        {BODY "m 2 8\n", "expected an op (a ID SIZE, r ID SIZE or f ID), found \"m\""},
        {BODY "alloc 2 8", "found \"alloc\""},
        {BODY "a,2,8\n", "found \"a,2,8\""},
        {BODY "7\n", "found the number 7 after the end of the header"},
        {BODY "f\n", "expected an id (a whole number), found the end of the line"},
        {BODY "f -2\n", "expected an id (a whole number), found \"-2\""},
        {BODY "a -1 8\n", "expected an id"},
        {BODY "a 2 -8\n", "expected a size in bytes (a whole number), found \"-8\""},
        {BODY "a 2 0x10\n", "found \"0x10\""},
        {BODY "a 2 1.5\n", "found \"1.5\""},
        {BODY "a 2 1,024\n", "found \"1,024\""},
        {BODY "a 2 18446744073709551616\n", "does not fit in 64 bits"},
        {BODY "\x1b[2J\xff\n", "found \"\\x1b[2J\\xff\""},
    };

    for (size_t i = 0; i < AK_COUNT(cases); i++) {
        const struct reading *reading = read_text(cases[i][0], 0);

        assert_refused(reading, 5, cases[i][1]);
        assert_ops(reading, BODY);
    }
}

TEST(a_header_of_another_length_is_refused)
{
    assert_refused(read_text("1\n" BODY, 0), 1, "4, 2 or no numbers, found 1");
    assert_refused(read_text("1\n2\n4\n", 0), 3, "4, 2 or no numbers, found 3");
    assert_refused(read_text("1\n2\n4\n1\n1\n" BODY, 0), 5, "after the end of the header");
    assert_refused(read_text("1 2 4 1 1\n" BODY, 0), 1, "at most 4 numbers");
    assert_refused(read_text("2 4 " BODY, 0), 1, "expected a header number, found \"a\"");
}

TEST(what_cannot_be_opened_or_read_says_why)
{
    assert_refused(read_trace("absent"), 0, "cannot open it: No such file");
    assert_refused(read_trace("."), 0, "cannot read it: Is a directory");
}

TEST(a_line_may_reach_its_limit_but_not_pass_it)
{
    struct bytes text = {0};

    bytes_print(&text, BODY);
    bytes_repeat(&text, '#', 65536);
    bytes_print(&text, "\r\n");
    assert_clean(read_bytes(&text));
    bytes_repeat(&text, '#', 65537);
    bytes_print(&text, "\n");
    assert_refused(read_bytes(&text), 6, "limit of 65536 bytes");
    bytes_release(&text);
}

TEST(an_endless_line_is_refused)
{
    assert_refused(read_trace("/dev/zero"), 1, "limit of 65536 bytes");
}

TEST(a_program_is_refused_at_its_first_line)
{
    assert_refused(read_trace("/proc/self/exe"), 1, "found \"\\x7fELF");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_header_has_four_two_or_no_numbers_on_any_lines),
        cmocka_unit_test(irregular_text_reads_as_a_clean_file),
        cmocka_unit_test(utf16_and_utf32_read_as_a_clean_file),
        cmocka_unit_test(lines_are_numbered_as_an_editor_does),
        cmocka_unit_test(sparse_reused_and_64_bit_ids_get_small_slots),
        cmocka_unit_test(a_huge_header_is_only_a_hint),
        cmocka_unit_test(the_id_count_may_be_of_blocks_or_distinct_ids_or_the_highest_plus_one),
        cmocka_unit_test(free_of_minus_one_is_counted_and_does_nothing),
        cmocka_unit_test(realloc_of_an_id_that_is_not_live_allocates),
        cmocka_unit_test(a_size_of_zero_leaves_the_id_live_with_no_bytes),
        cmocka_unit_test(writes_are_skipped_whether_or_not_the_header_counts_them),
        cmocka_unit_test(a_missing_size_is_the_last_one_read),
        cmocka_unit_test(allocating_a_live_id_leaks_the_older_block),
        cmocka_unit_test(sums_of_bytes_stop_at_the_largest_number),
        cmocka_unit_test(each_warning_has_its_count_and_first_line),
        cmocka_unit_test(strict_mode_makes_each_warning_an_error),
        cmocka_unit_test(a_recording_cut_within_a_number_loses_that_op),
        cmocka_unit_test(a_bad_line_is_refused_after_the_ops_before_it),
        cmocka_unit_test(a_header_of_another_length_is_refused),
        cmocka_unit_test(what_cannot_be_opened_or_read_says_why),
        cmocka_unit_test(a_line_may_reach_its_limit_but_not_pass_it),
        cmocka_unit_test(an_endless_line_is_refused),
        cmocka_unit_test(a_program_is_refused_at_its_first_line),
    };

    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
