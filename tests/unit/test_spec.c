/* Parsing a spec: a design's name and its options. */
#include "designs/catalog.h"
#include "support/heaps.h"

static void assert_spec_refused(const char *spec, const char *words)
{
    struct ak_error error;

    assert_null(ak_heap_create(spec, &error));
    assert_contains(error.message, words);
}

static uint64_t value_of(const char *text, bool timed, const char *name)
{
    struct ak_spec spec;

    assert_true(ak_spec_parse(text, timed, &spec, NULL));
    assert_in_range(place_of_option(spec.design, name), 0, AK_MAX_OPTIONS - 1);
    return spec.values[place_of_option(spec.design, name)];
}

TEST(options_are_words_or_sizes_in_any_order)
{
    assert_int_equal(value_of("explicit:coalesce=both,fit=first", false, "fit"), 0);
    assert_int_equal(value_of("explicit:fit=next,coalesce=both", false, "fit"), 1);
    assert_int_equal(value_of("explicit:fit=next,coalesce=both", false, "coalesce"), 1);
    assert_int_equal(value_of("seglist:chunk=2K", false, "chunk"), 2048);
    assert_int_equal(value_of("seglist", false, "chunk"), 65536);
}

TEST(only_a_timing_pass_scans_unless_the_spec_says)
{
    assert_int_equal(value_of("implicit", false, "search"), 0);
    assert_int_equal(value_of("implicit", true, "search"), 1);
    assert_int_equal(value_of("implicit:search=index", true, "search"), 0);
}

TEST(a_wrong_name_gets_the_right_ones)
{
    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        char spec[64];

        assert_spec_refused("poo", (*design)->name);
        assert_spec_refused("", (*design)->name);
        snprintf(spec, sizeof spec, "%s:colour=red", (*design)->name);
        assert_spec_refused(spec, "has no option \"colour\"");
        for (size_t i = 0; i < (*design)->option_count; i++)
            assert_spec_refused(spec, (*design)->options[i].name);
    }
    assert_spec_refused("pool:fit=best", "it has none");
    assert_spec_refused("implicit:fit=best,", "has no option \"\"");
}

TEST(a_wrong_value_gets_the_right_ones)
{
    assert_spec_refused("implicit:fit=worst", "fit=first|next|best");
    assert_spec_refused("implicit:fit=be", "fit=first|next|best");
    assert_spec_refused("implicit:fit", "fit=first|next|best");
    assert_spec_refused("seglist:chunk=48", "from 64 to 1073741824");
    assert_spec_refused("seglist:chunk=2G", "from 64 to 1073741824");
    assert_spec_refused("seglist:chunk=100", "a multiple of 16");
    assert_spec_refused("explicit:pages=-1", "pages cannot be");
    assert_spec_refused("explicit:pages=18446744073709551621", "pages cannot be");
}

TEST(a_very_long_value_is_refused_whole)
{
    char spec[128];

    snprintf(spec, sizeof spec, "explicit:pages=%065dfit=best", 5);
    assert_spec_refused(spec, "pages cannot be");
}

TEST(the_listing_has_every_design_and_option)
{
    char text[8192] = "";
    FILE *stream = fmemopen(text, sizeof text, "w");

    ak_designs_print(stream);
    fclose(stream);
    for (const struct ak_design *const *design = ak_designs; *design; design++) {
        assert_contains(text, (*design)->summary);
        assert_in_range((*design)->option_count, 0, AK_MAX_OPTIONS);
        for (size_t i = 0; i < (*design)->option_count; i++)
            assert_contains(text, (*design)->options[i].help);
    }
    assert_contains(text, "coalesce=lower|both");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(options_are_words_or_sizes_in_any_order),
        cmocka_unit_test(only_a_timing_pass_scans_unless_the_spec_says),
        cmocka_unit_test(a_wrong_name_gets_the_right_ones),
        cmocka_unit_test(a_wrong_value_gets_the_right_ones),
        cmocka_unit_test(a_very_long_value_is_refused_whole),
        cmocka_unit_test(the_listing_has_every_design_and_option),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
