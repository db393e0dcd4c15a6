/* The explicit design: its layout, placement, coalescing and validator. */
#include "support/heaps.h"

#include <string.h>

#define CLASSIC "explicit:pages=5"

TEST(the_heap_is_empty_until_the_first_allocation)
{
    struct ak_heap *heap = make_heap(CLASSIC);
    char *payload;

    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 0);
    assert_lists(heap, "");
    payload = ak_malloc(heap, 1);
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 4096);
    assert_int_equal(word_at(payload - 16), 0xBEEFCAFEBEEF0001);
    assert_int_equal(word_at(payload - 16 + 4088), 0x0AABBCCDDEEF0001);
    finish_heap(heap);
}

TEST(classic_tags_hold_the_ids_and_free_leaves_the_padding)
{
    struct ak_heap *heap = make_heap(CLASSIC);
    char *payload = ak_malloc(heap, 4);

    assert_int_equal(block_holding(heap, payload).offset, 8);
    assert_int_equal(word_at(payload - 8), 0xCAABBCCDDEEF0021);
    assert_int_equal(word_at(payload + 16), 0xBEEFCAFEBEEF0021);
    ak_free(heap, payload);
    assert_int_equal(word_at(payload - 8), 0xCAABBCCDDEEF0020);
    assert_int_equal(word_at(payload + 16), 0xBEEFCAFEBEEF0020);
    finish_heap(heap);
}

TEST(padding_never_counts_a_splinter)
{
    struct ak_heap *heap = make_heap(CLASSIC);
    char *payload = ak_malloc(heap, 4047);

    assert_int_equal(word_at(payload - 8), 0x1AABBCCDDEEF0FF1);
    assert_int_equal(ak_heap_counters(heap)->splinters, 1);
    assert_int_equal(ak_heap_counters(heap)->splinter_bytes, 16);
    assert_ptr_equal(ak_realloc(heap, payload, 4041), payload);
    assert_int_equal(word_at(payload - 8), 0x7AABBCCDDEEF0FF1);
    finish_heap(heap);
}

static void free_two(const char *spec, bool lower_first, const char *lists)
{
    struct ak_heap *heap = make_heap(spec);
    void *a = ak_malloc(heap, 4), *b = ak_malloc(heap, 8);

    assert_true(ak_free(heap, lower_first ? a : b));
    assert_true(ak_free(heap, lower_first ? b : a));
    assert_lists(heap, lists);
    finish_heap(heap);
}

TEST(by_default_only_the_lower_neighbour_merges)
{
    free_two(CLASSIC, true, "list 0: 8:64 72:4016\n");
    free_two(CLASSIC, false, "list 0: 8:32 40:32 72:4016\n");
    free_two("explicit", true, "list 0: 8:64 72:4016\n");
    free_two("explicit", false, "list 0: 8:32 40:32 72:4016\n");
}

TEST(coalesce_both_merges_on_either_side)
{
    free_two("explicit:coalesce=both", true, "list 0: 8:4080\n");
    free_two("explicit:coalesce=both", false, "list 0: 8:4080\n");
}

static struct ak_heap *make_holes(const char *spec)
{
    struct ak_heap *heap = make_heap(spec);

    leave_holes(heap, (const size_t[]){32, 32, 80, 0});
    assert_lists(heap, "list 0: 168:96 88:48 8:48 296:3792\n");
    return heap;
}

TEST(each_policy_picks_its_own_block)
{
    static const struct {
        const char *spec;
        size_t offsets[2];
    } policies[] = {
        {"explicit", {88, 8}},
        {"explicit:fit=first", {168, 200}},
        /* The last search stopped at the end of the list, and remainders go to its head. */
        {"explicit:fit=next", {168, 88}},
    };

    for (size_t i = 0; i < 3; i++) {
        struct ak_heap *heap = make_holes(policies[i].spec);

        for (size_t j = 0; j < 2; j++)
            assert_int_equal(block_holding(heap, ak_malloc(heap, 16)).offset,
                             policies[i].offsets[j]);
        finish_heap(heap);
    }
}

TEST(a_remainder_goes_to_the_head)
{
    struct ak_heap *heap = make_holes("explicit");

    ak_malloc(heap, 112);
    assert_lists(heap, "list 0: 424:3664 168:96 88:48 8:48\n");
    finish_heap(heap);
}

TEST(growth_merges_with_the_one_free_block_at_the_end)
{
    struct ak_heap *heap = make_heap("explicit");
    void *a = ak_malloc(heap, 16);

    ak_free(heap, a);
    assert_int_equal(block_holding(heap, ak_malloc(heap, 8128)).offset, 40);
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 8192);
    assert_int_equal(ak_heap_counters(heap)->coalesce_growth, 1);
    assert_lists(heap, "list 0: 8:32\n");
    finish_heap(heap);
}

TEST(under_a_limit_it_takes_the_pages_that_are_left_before_it_fails)
{
    struct ak_heap *heap = make_heap(CLASSIC);

    assert_fails_with(ENOMEM, ak_malloc(heap, 5 * 4096 + 1));
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 0);
    assert_fails_with(ENOMEM, ak_malloc(heap, 20449));
    assert_lists(heap, "list 0: 8:20464\n");
    assert_non_null(ak_malloc(heap, 20448));
    assert_fails_with(ENOMEM, ak_malloc(heap, 1));
    finish_heap(heap);
}

TEST(the_size_field_holds_a_block_as_large_as_the_limit)
{
    struct ak_heap *narrow = make_heap("explicit:pages=16"), *wide = make_heap("explicit:pages=17");

    assert_int_equal(block_holding(narrow, ak_malloc(narrow, 65536 - 32)).size, 65536 - 16);
    assert_int_equal(block_holding(wide, ak_malloc(wide, 69632 - 32)).size, 69632 - 16);
    finish_heap(narrow);
    finish_heap(wide);
}

/* The heap is the one page at `start`. */
static void assert_pointer_refused(struct ak_heap *heap, const char *start, void *pointer)
{
    char before[4096];

    memcpy(before, start, sizeof before);
    assert_fails_with(EINVAL, ak_free(heap, pointer));
    assert_fails_with(EINVAL, ak_realloc(heap, pointer, 0));
    assert_fails_with(EINVAL, ak_realloc(heap, pointer, 8));
    assert_fails_with(EINVAL, ak_realloc(heap, pointer, 800));
    assert_memory_equal(before, start, sizeof before);
}

static void refuse_bad_pointers(const char *spec)
{
    static const ptrdiff_t strays[] = {-16, 0, 8, 17, 24, 32, 4088, 4096, 4112};
    /* Offsets and bits of the first block's ids, sizes and allocated bits. */
    static const unsigned flips[][2] = {{8, 50}, {64, 50}, {8, 4}, {8, 14},
                                        {64, 4}, {8, 0},   {64, 0}};
    struct ak_heap *heap = make_heap(spec);
    char *a = ak_malloc(heap, 48), *b = ak_malloc(heap, 48), *start = a - 16;
    _Alignas(16) char elsewhere[80];

    for (size_t i = 0; i < sizeof strays / sizeof *strays; i++)
        assert_pointer_refused(heap, start, start + strays[i]);
    memcpy(elsewhere, start, sizeof elsewhere);
    assert_pointer_refused(heap, start, elsewhere + 16);
    for (size_t i = 0; i < sizeof flips / sizeof *flips; i++) {
        flip_word(start + flips[i][0], UINT64_C(1) << flips[i][1]);
        assert_pointer_refused(heap, start, a);
        flip_word(start + flips[i][0], UINT64_C(1) << flips[i][1]);
    }
    assert_true(ak_free(heap, a));
    assert_pointer_refused(heap, start, a);
    assert_true(ak_free(heap, b));
    assert_pointer_refused(heap, start, b);
    assert_ptr_equal(ak_malloc(heap, 112), a);
    assert_pointer_refused(heap, start, b);
    finish_heap(heap);
}

TEST(free_and_realloc_refuse_a_bad_pointer_and_change_nothing)
{
    refuse_bad_pointers(CLASSIC);
    refuse_bad_pointers("explicit:coalesce=both");
}

TEST(the_validator_names_each_broken_invariant)
{
    struct ak_heap *heap = make_heap(CLASSIC ",coalesce=both");
    char *start = (char *)ak_malloc(heap, 16) - 16;
    void *middle = ak_malloc(heap, 16);

    ak_malloc(heap, 16);
    ak_free(heap, middle);
    assert_flip_breaks(heap, start, 1, "prologue");
    assert_flip_breaks(heap, start + 4088, 16, "epilogue");
    assert_flip_breaks(heap, start + 40, 1 << 16, "header's id");
    assert_flip_breaks(heap, start + 40, 32, "too small");
    assert_flip_breaks(heap, start + 40, 8, "misaligned");
    assert_flip_breaks(heap, start + 40, 4096, "past the end");
    assert_flip_breaks(heap, start + 64, 1 << 16, "footer's id");
    assert_flip_breaks(heap, start + 64, 1, "disagree");
    assert_flip_breaks(heap, start + 64, 16, "block 40:32");
    assert_flip_breaks(heap, start + 48, 16, "next link");
    assert_flip_breaks(heap, start + 56, 16, "prev link");
    assert_flip_breaks(heap, start + 48, word_at(start + 48), "search index has 2 blocks");
    flip_word(start + 72, 1);
    flip_word(start + 96, 1);
    assert_broken(heap, "so is the block before it");
    ak_heap_destroy(heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_heap_is_empty_until_the_first_allocation),
        cmocka_unit_test(classic_tags_hold_the_ids_and_free_leaves_the_padding),
        cmocka_unit_test(padding_never_counts_a_splinter),
        cmocka_unit_test(by_default_only_the_lower_neighbour_merges),
        cmocka_unit_test(coalesce_both_merges_on_either_side),
        cmocka_unit_test(each_policy_picks_its_own_block),
        cmocka_unit_test(a_remainder_goes_to_the_head),
        cmocka_unit_test(growth_merges_with_the_one_free_block_at_the_end),
        cmocka_unit_test(under_a_limit_it_takes_the_pages_that_are_left_before_it_fails),
        cmocka_unit_test(the_size_field_holds_a_block_as_large_as_the_limit),
        cmocka_unit_test(free_and_realloc_refuse_a_bad_pointer_and_change_nothing),
        cmocka_unit_test(the_validator_names_each_broken_invariant),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
