/* The object allocator, through allockit/objects.h. */
#include "base/bits.h"
#include "designs/object/runs.h"
#include "support/dice.h"
#include "support/heaps.h"

/* Three objects of 16 bytes, at 16, 48 and 80 of a page of 98. */
static const struct ak_objects_config padded = {16, 3, 0, 2, AK_HEADER_BASIC, 0, 16, true, false};

static struct ak_objects *make_objects(struct ak_objects_config config)
{
    struct ak_objects *objects;

    assert_int_equal(ak_objects_create(&config, &objects), AK_OBJECTS_OK);
    return objects;
}

static char *take(struct ak_objects *objects)
{
    static void *object; /* or else gcc 12 takes the result for a pointer to it */

    assert_int_equal(ak_objects_alloc(objects, NULL, &object), AK_OBJECTS_OK);
    return object;
}

static void give(struct ak_objects *objects, void *object)
{
    assert_int_equal(ak_objects_free(objects, object), AK_OBJECTS_OK);
}

static void note_object(const void *object, size_t size, void *last)
{
    assert_int_equal(size, 16);
    *(const void **)last = object;
}

TEST(gaps_and_page_sizes_follow_the_table)
{
    static const size_t rows[][8] = {
        {24, 4, 0, AK_HEADER_NONE, 0, 0, 0, 104},     {16, 3, 2, AK_HEADER_BASIC, 16, 1, 7, 98},
        {24, 3, 2, AK_HEADER_BASIC, 8, 1, 7, 122},    {24, 4, 2, AK_HEADER_BASIC, 16, 1, 15, 186},
        {24, 4, 2, AK_HEADER_EXTERNAL, 0, 0, 0, 152}, {24, 8, 6, AK_HEADER_EXTENDED, 0, 0, 0, 424},
    };

    for (size_t i = 0; i < AK_COUNT(rows); i++) {
        const size_t *row = rows[i];
        struct ak_objects *objects = make_objects(
            (struct ak_objects_config){row[0], row[1], 0, row[2], row[3], 9, row[4], true, false});

        assert_int_equal(ak_objects_stats(objects)->left_gap, row[5]);
        assert_int_equal(ak_objects_stats(objects)->inter_gap, row[6]);
        assert_int_equal(ak_objects_stats(objects)->page_size, row[7]);
        ak_objects_destroy(objects);
    }
}

TEST(the_highest_object_goes_first_and_both_lists_grow_at_the_head)
{
    struct ak_objects *objects = make_objects(padded);
    char *page = (char *)ak_objects_page_list(objects), *fourth;

    assert_ptr_equal(take(objects), page + 80);
    assert_ptr_equal(take(objects), page + 48);
    assert_ptr_equal(take(objects), page + 16);
    assert_null(ak_objects_free_list(objects));
    fourth = take(objects);
    assert_ptr_equal(ak_objects_page_list(objects), fourth - 80);
    assert_int_equal(word_at(fourth - 80), (uintptr_t)page);
    assert_int_equal(word_at(page), 0);
    give(objects, page + 48);
    assert_ptr_equal(ak_objects_free_list(objects), page + 48);
    assert_int_equal(word_at(page + 48), (uintptr_t)fourth - 32);
    ak_objects_destroy(objects);
}

TEST(signatures_mark_every_byte_of_a_page)
{
    struct ak_objects *objects = make_objects(padded);
    const char *page = ak_objects_page_list(objects);

    take(objects);
    give(objects, take(objects));
    assert_filled(page + 8, 0xEE, 1);
    assert_filled(page + 34, 0xEE, 7);
    assert_filled(page + 66, 0xEE, 7);
    for (size_t object = 16; object <= 80; object += 32) {
        assert_filled(page + object - 2, 0xDD, 2);
        assert_filled(page + object + 16, 0xDD, 2);
    }
    assert_filled(page + 16 + 8, 0xAA, 8);
    assert_filled(page + 48 + 8, 0xCC, 8);
    assert_filled(page + 80, 0xBB, 16);
    ak_objects_destroy(objects);
}

TEST(a_basic_header_counts_from_one_and_free_zeroes_it)
{
    struct ak_objects *objects = make_objects(padded);
    char *object = take(objects);

    assert_memory_equal(object - 7, "\1\0\0\0\1", 5);
    for (size_t i = 1; i < 0x102; i++) {
        give(objects, object);
        assert_filled(object - 7, 0, 5);
        take(objects);
    }
    assert_memory_equal(object - 7, "\2\1\0\0\1", 5);
    ak_objects_destroy(objects);
}

TEST(an_extended_header_keeps_its_use_count_through_free)
{
    struct ak_objects *objects = make_objects(
        (struct ak_objects_config){16, 3, 0, 0, AK_HEADER_EXTENDED, 3, 0, false, false});
    char *object;

    take(objects);
    object = take(objects);
    assert_memory_equal(object - 10, "\0\0\0\1\0\2\0\0\0\1", 10);
    object[-10] = 7;
    give(objects, object);
    assert_memory_equal(object - 10, "\7\0\0\1\0\0\0\0\0\0", 10);
    assert_memory_equal(take(objects) - 10, "\7\0\0\2\0\3\0\0\0\1", 10);
    ak_objects_destroy(objects);
}

TEST(an_external_header_points_to_a_record_with_a_copy_of_the_label)
{
    struct ak_objects *objects = make_objects(
        (struct ak_objects_config){16, 3, 0, 2, AK_HEADER_EXTERNAL, 0, 0, true, false});
    const struct ak_object_record *record = (void *)ak_link_in(take(objects) - 10);
    char label[] = "node";
    void *object;

    assert_null(record->label);
    assert_int_equal(ak_objects_alloc(objects, label, &object), AK_OBJECTS_OK);
    memset(label, 'x', 4);
    record = (void *)ak_link_in((char *)object - 10);
    assert_true(record->in_use);
    assert_int_equal(record->number, 2);
    assert_string_equal(record->label, "node");
    give(objects, object);
    assert_null(ak_link_in((char *)object - 10));
    ak_objects_destroy(objects);
}

TEST(free_checks_boundary_then_multiple_free_then_pads)
{
    struct ak_objects *objects = make_objects(padded), *others = make_objects(padded);
    char *used = take(objects), *freed = take(objects), *page = used - 80;

    give(objects, freed);
    used[16] = freed[-1] = 0;
    for (char *at = page - 8; at < page + 256; at++)
        assert_int_equal(ak_objects_free(objects, at), at == used ? AK_OBJECTS_CORRUPTED_BLOCK
                                                       : at == freed || at == page + 16
                                                           ? AK_OBJECTS_MULTIPLE_FREE
                                                           : AK_OBJECTS_BAD_BOUNDARY);
    assert_int_equal(ak_objects_free(objects, take(others)), AK_OBJECTS_BAD_BOUNDARY);
    assert_int_equal(ak_objects_free(objects, &page), AK_OBJECTS_BAD_BOUNDARY);
    assert_int_equal(ak_objects_stats(objects)->deallocations, 1);
    assert_filled(used, 0xBB, 16);
    ak_objects_destroy(objects);
    ak_objects_destroy(others);
}

TEST(free_does_not_walk_the_free_list)
{
    struct ak_objects *objects = make_objects(padded);
    char *first = take(objects), *second = take(objects);

    give(objects, first);
    memset(first, 0x55, 8);
    give(objects, second);
    assert_int_equal(ak_objects_free(objects, second - 32), AK_OBJECTS_MULTIPLE_FREE);
    ak_objects_destroy(objects);
}

TEST(a_page_limit_is_no_pages_until_an_object_is_freed)
{
    struct ak_objects *objects = make_objects(
        (struct ak_objects_config){.object_size = 8, .objects_per_page = 1, .max_pages = 2});
    void *first = take(objects), *refused = take(objects);

    assert_int_equal(ak_objects_alloc(objects, NULL, &refused), AK_OBJECTS_NO_PAGES);
    assert_null(refused);
    give(objects, first);
    assert_ptr_equal(take(objects), first);
    ak_objects_destroy(objects);
}

static void run_out_of_memory(const void *config)
{
    struct ak_objects *objects = make_objects(*(const struct ak_objects_config *)config), *second;
    void *first = take(objects), *object;
    enum ak_objects_code code;

    limit_address_space(1 << 20);
    do
        code = ak_objects_alloc(objects, "label", &object);
    while (code == AK_OBJECTS_OK);
    assert_int_equal(code, AK_OBJECTS_NO_MEMORY);
    assert_null(object);
    give(objects, first);
    assert_ptr_equal(take(objects), first);
    assert_int_equal(
        ak_objects_create(
            &(struct ak_objects_config){.object_size = 1 << 24, .objects_per_page = 1}, &second),
        AK_OBJECTS_NO_MEMORY);
    assert_null(second);
}

TEST(no_memory_leaves_the_allocator_usable)
{
    struct ak_objects_config external = padded;

    external.header = AK_HEADER_EXTERNAL;
    pass_in_child(run_out_of_memory, &padded);
    pass_in_child(run_out_of_memory, &external);
}

static void refuse_config(size_t size, size_t count, size_t pad, unsigned header, size_t alignment)
{
    struct ak_objects_config config = {size, count, 0, pad, header, 0, alignment, false, false};
    struct ak_objects *objects;

    assert_int_equal(ak_objects_create(&config, &objects), AK_OBJECTS_BAD_CONFIG);
    assert_null(objects);
}

TEST(a_configuration_past_the_limits_is_refused)
{
    refuse_config(7, 1, 0, AK_HEADER_NONE, 0);
    refuse_config(8, 0, 0, AK_HEADER_NONE, 0);
    refuse_config(SIZE_MAX, 1, 0, AK_HEADER_NONE, 0);
    refuse_config(8, SIZE_MAX / 8 + 2, 0, AK_HEADER_NONE, 0);
    refuse_config(1024, 1 << 20, 0, AK_HEADER_NONE, 0);
    refuse_config(8, 1, SIZE_MAX / 2 + 1, AK_HEADER_NONE, 0);
    refuse_config(8, 1, 0, AK_HEADER_EXTERNAL + 1, 0);
    refuse_config(8, 1, 0, AK_HEADER_NONE, SIZE_MAX);
}

TEST(each_code_has_its_message)
{
    static const char *const words[] = {"no error",     "no memory",     "no pages",
                                        "bad boundary", "multiple free", "corrupted block",
                                        "bad config",   "unknown"};

    for (size_t code = 0; code < AK_COUNT(words); code++)
        assert_contains(ak_objects_message(code), words[code]);
}

TEST(statistics_follow_the_calls_and_empty_pages_are_freed)
{
    struct ak_objects *objects = make_objects(padded);
    struct ak_objects_stats expected = {16, 98, 1, 7, 8, 1, 3, 7, 7, 6};
    const void *last = NULL;
    char *taken[7];

    for (size_t i = 0; i < 7; i++)
        taken[i] = take(objects);
    for (size_t i = 0; i < 7; i++)
        give(objects, i == 4 ? NULL : taken[i]);
    assert_memory_equal(ak_objects_stats(objects), &expected, sizeof expected);
    assert_int_equal(ak_objects_free_empty_pages(objects), 2);
    expected.free_objects = 2;
    expected.pages_in_use = 1;
    assert_memory_equal(ak_objects_stats(objects), &expected, sizeof expected);
    assert_int_equal(ak_objects_free(objects, taken[0]), AK_OBJECTS_BAD_BOUNDARY);
    assert_int_equal(ak_objects_visit_in_use(objects, note_object, &last), 1);
    assert_ptr_equal(last, taken[4]);
    assert_ptr_equal(ak_objects_free_list(objects), taken[5]);
    give(objects, taken[4]);
    assert_int_equal(ak_objects_free_empty_pages(objects), 1);
    assert_null(ak_objects_page_list(objects));
    assert_filled(take(objects), 0xBB, 16);
    ak_objects_destroy(objects);
}

TEST(debugging_can_be_switched_on_later)
{
    struct ak_objects_config config = padded;
    struct ak_objects *objects;
    const void *last = NULL;
    char *used, *freed;

    config.debug = false;
    objects = make_objects(config);
    used = memset(take(objects), 7, 16);
    freed = memset(take(objects), 7, 16);
    give(objects, freed);
    assert_filled(freed + 8, 7, 8);
    assert_int_equal(ak_objects_validate_pages(objects, NULL, NULL), 0);
    ak_objects_set_debug(objects, true);
    assert_filled(used, 7, 16);
    assert_int_equal(ak_objects_validate_pages(objects, NULL, NULL), 0);
    assert_int_equal(ak_objects_free(objects, freed), AK_OBJECTS_MULTIPLE_FREE);
    used[-2] = freed[17] = 0;
    assert_int_equal(ak_objects_validate_pages(objects, note_object, &last), 2);
    assert_ptr_equal(last, used);
    assert_int_equal(ak_objects_free(objects, used), AK_OBJECTS_CORRUPTED_BLOCK);
    ak_objects_set_debug(objects, false);
    give(objects, used);
    ak_objects_destroy(objects);
}

TEST(pass_through_keeps_only_the_call_counts_and_most_objects)
{
    struct ak_objects_config config = padded;
    struct ak_objects *objects;
    void *first;

    config.pass_through = true;
    objects = make_objects(config);
    first = take(objects);
    give(objects, memset(take(objects), 7, 16));
    give(objects, first);
    give(objects, take(objects));
    assert_int_equal(ak_objects_stats(objects)->allocations, 3);
    assert_int_equal(ak_objects_stats(objects)->deallocations, 3);
    assert_int_equal(ak_objects_stats(objects)->most_objects, 2);
    assert_int_equal(ak_objects_stats(objects)->pages_in_use, 0);
    assert_int_equal(ak_objects_free_empty_pages(objects), 0);
    assert_null(ak_objects_page_list(objects));
    ak_objects_destroy(objects);
}

static void churn(struct ak_objects_config config, uint64_t *dice)
{
    struct ak_objects *objects = make_objects(config);
    const struct ak_objects_stats *stats = ak_objects_stats(objects);
    char *live[64] = {0};
    size_t count = 0;

    for (size_t op = 0; op < 600; op++) {
        size_t i = roll_below(dice, AK_COUNT(live));

        if (live[i]) {
            assert_filled(live[i], (int)i, config.object_size);
            give(objects, live[i]);
        }
        count += live[i] ? SIZE_MAX : 1;
        live[i] = live[i] ? NULL : memset(take(objects), (int)i, config.object_size);
        assert_int_equal((uintptr_t)live[i] % ak_max(config.alignment, 1), 0);
        if (!roll_below(dice, 16))
            ak_objects_set_debug(objects, roll_below(dice, 2));
        if (!roll_below(dice, 16))
            ak_objects_free_empty_pages(objects);
        assert_int_equal(stats->objects_in_use, count);
        assert_int_equal(stats->free_objects + count,
                         stats->pages_in_use * config.objects_per_page);
        assert_int_equal(ak_objects_visit_in_use(objects, NULL, NULL), count);
        assert_int_equal(ak_objects_validate_pages(objects, NULL, NULL), 0);
    }
    ak_objects_destroy(objects);
}

TEST(random_calls_keep_every_byte_under_any_layout_and_odd_alignments)
{
    static const size_t alignments[] = {0, 1, 2, 3, 7, 12, 16, 100, 4096, 5000};
    uint64_t dice = 1;

    for (size_t i = 0; i < 4 * AK_COUNT(alignments); i++) {
        struct ak_objects_config config = {.header = i % 4, .alignment = alignments[i / 4]};

        config.object_size = 8 + roll_below(&dice, 300);
        config.objects_per_page = 1 + roll_below(&dice, 5);
        config.pad_bytes = roll_below(&dice, 5);
        config.user_bytes = roll_below(&dice, 5);
        churn(config, &dice);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(gaps_and_page_sizes_follow_the_table),
        cmocka_unit_test(the_highest_object_goes_first_and_both_lists_grow_at_the_head),
        cmocka_unit_test(signatures_mark_every_byte_of_a_page),
        cmocka_unit_test(a_basic_header_counts_from_one_and_free_zeroes_it),
        cmocka_unit_test(an_extended_header_keeps_its_use_count_through_free),
        cmocka_unit_test(an_external_header_points_to_a_record_with_a_copy_of_the_label),
        cmocka_unit_test(free_checks_boundary_then_multiple_free_then_pads),
        cmocka_unit_test(free_does_not_walk_the_free_list),
        cmocka_unit_test(a_page_limit_is_no_pages_until_an_object_is_freed),
        cmocka_unit_test(no_memory_leaves_the_allocator_usable),
        cmocka_unit_test(a_configuration_past_the_limits_is_refused),
        cmocka_unit_test(each_code_has_its_message),
        cmocka_unit_test(statistics_follow_the_calls_and_empty_pages_are_freed),
        cmocka_unit_test(debugging_can_be_switched_on_later),
        cmocka_unit_test(pass_through_keeps_only_the_call_counts_and_most_objects),
        cmocka_unit_test(random_calls_keep_every_byte_under_any_layout_and_odd_alignments),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
