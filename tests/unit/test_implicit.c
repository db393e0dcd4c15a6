/* The implicit design: its layout, placement, coalescing and validator. */
#include "support/heaps.h"

#include <signal.h>
#include <sys/wait.h>

/* The first payload of a heap is at offset 16. */
static char *start_of_heap(void *first_payload)
{
    return (char *)first_payload - 16;
}

TEST(a_new_heap_is_one_page_with_one_free_block)
{
    struct ak_heap *heap = make_heap("implicit");

    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 4096);
    assert_lists(heap, "list 0: 8:4080\n");
    finish_heap(heap);
}

TEST(status_words_hold_the_size_and_both_bits)
{
    static const size_t offsets[] = {8, 40, 72, 104, 4088}, words[] = {35, 34, 33, 3986, 1};
    struct ak_heap *heap = make_heap("implicit");
    void *first = ak_malloc(heap, 12), *second = ak_malloc(heap, 16);

    ak_malloc(heap, 16);
    ak_free(heap, first);
    ak_free(heap, second);
    assert_ptr_equal(ak_malloc(heap, 24), first);
    for (size_t i = 0; i < 5; i++)
        assert_int_equal(word_at(start_of_heap(first) + offsets[i]), words[i]);
    assert_int_equal(word_at(start_of_heap(first) + 64), 32);
    assert_int_equal(word_at(start_of_heap(first) + 4080), 3984);
    finish_heap(heap);
}

TEST(the_heap_footer_keeps_its_predecessor_bit_current)
{
    struct ak_heap *heap = make_heap("implicit");
    void *all = ak_malloc(heap, 4072);

    assert_int_equal(word_at(start_of_heap(all) + 4088), 3);
    ak_free(heap, all);
    assert_int_equal(word_at(start_of_heap(all) + 4088), 1);
    finish_heap(heap);
}

TEST(a_remainder_of_16_bytes_is_a_block)
{
    struct ak_heap *heap = make_heap("implicit");

    assert_int_equal(block_holding(heap, ak_malloc(heap, 8)).size, 16);
    assert_int_equal(block_holding(heap, ak_malloc(heap, 9)).size, 32);
    ak_malloc(heap, 4008);
    assert_lists(heap, "list 0: 4072:16\n");
    assert_int_equal(ak_heap_counters(heap)->splits, 3);
    assert_int_equal(ak_heap_counters(heap)->splinters, 0);
    finish_heap(heap);
}

TEST(growth_counts_the_free_block_at_the_end)
{
    struct ak_heap *heap = make_heap("implicit");

    assert_int_equal(block_holding(heap, ak_malloc(heap, 8168)).offset, 8);
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 2 * 4096);
    assert_int_equal(block_holding(heap, ak_malloc(heap, 4089)).offset, 8184);
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 4 * 4096);
    assert_int_equal(ak_heap_counters(heap)->coalesce_growth, 1);
    finish_heap(heap);
}

TEST(free_merges_with_either_neighbour_or_both)
{
    static const size_t order[] = {1, 0, 2, 4, 3};
    struct ak_heap *heap = make_heap("implicit");
    void *blocks[6];

    for (size_t i = 0; i < 6; i++)
        blocks[i] = ak_malloc(heap, 24);
    for (size_t i = 0; i < 5; i++)
        ak_free(heap, blocks[order[i]]);
    assert_lists(heap, "list 0: 8:160 200:3888\n");
    assert_int_equal(ak_heap_counters(heap)->coalesce_upper, 1);
    assert_int_equal(ak_heap_counters(heap)->coalesce_lower, 1);
    assert_int_equal(ak_heap_counters(heap)->coalesce_both, 1);
    finish_heap(heap);
}

TEST(realloc_shrinks_in_place_and_grows_by_moving)
{
    struct ak_heap *heap = make_heap("implicit");
    void *block = ak_malloc(heap, 100);

    assert_ptr_equal(ak_realloc(heap, block, 24), block);
    assert_lists(heap, "list 0: 40:4048\n");
    assert_int_equal(block_holding(heap, ak_realloc(heap, block, 25)).offset, 40);
    assert_lists(heap, "list 0: 8:32 88:4000\n");
    finish_heap(heap);
}

static struct ak_heap *make_holes(const char *spec)
{
    struct ak_heap *heap = make_heap(spec);

    leave_holes(heap, (const size_t[]){56, 40, 24, 40, 0});
    assert_lists(heap, "list 0: 8:64 88:48 152:32 200:48 264:3824\n");
    return heap;
}

TEST(each_policy_picks_its_own_block)
{
    static const size_t requests[] = {40, 3768, 24, 40};
    static const struct {
        const char *spec;
        size_t offsets[4];
    } policies[] = {
        {"implicit", {8, 264, 88, 200}},
        {"implicit:fit=best", {88, 264, 152, 200}},
        {"implicit:fit=next", {264, 312, 8, 88}},
    };

    for (size_t i = 0; i < 3; i++) {
        struct ak_heap *heap = make_holes(policies[i].spec);

        for (size_t j = 0; j < 4; j++)
            assert_int_equal(block_holding(heap, ak_malloc(heap, requests[j])).offset,
                             policies[i].offsets[j]);
        finish_heap(heap);
    }
}

TEST(the_validator_names_each_broken_invariant)
{
    struct ak_heap *heap = make_heap("implicit");
    char *start = start_of_heap(ak_malloc(heap, 24));
    void *middle = ak_malloc(heap, 24);

    ak_malloc(heap, 24);
    ak_free(heap, middle);
    assert_flip_breaks(heap, start, 2, "the heap's header");
    assert_flip_breaks(heap, start + 4088, 16, "the heap's footer");
    assert_flip_breaks(heap, start + 4088, 2, "predecessor bit");
    assert_flip_breaks(heap, start + 8, 32, "its size is 0");
    assert_flip_breaks(heap, start + 8, 8, "misaligned");
    assert_flip_breaks(heap, start + 8, 4096, "past the end");
    assert_flip_breaks(heap, start + 64, 16, "its footer does not hold its size");
    assert_flip_breaks(heap, start + 64, 16, "block 40:32");
    assert_flip_breaks(heap, start + 72, 2, "predecessor bit");
    assert_flip_breaks(heap, start + 72, 1, "so is the block before it");
    flip_word(start + 40, 1);
    flip_word(start + 72, 2);
    assert_broken(heap, "the search index has 2 blocks, but 1");
    ak_heap_destroy(heap);
}

#ifdef AK_CHECKED
static void free_at_offset(const void *offset)
{
    struct ak_heap *heap = make_heap("implicit");

    ak_free(heap, start_of_heap(ak_malloc(heap, 24)) + *(const ptrdiff_t *)offset);
}

static void free_with_flipped_word(const void *flip)
{
    struct ak_heap *heap = make_heap("implicit");
    char *payload = ak_malloc(heap, 24);

    flip_word(payload - 8, *(const uint64_t *)flip);
    ak_free(heap, payload);
}

static void assert_accessor_aborts(struct child child)
{
    assert_true(WIFSIGNALED(child.status) && WTERMSIG(child.status) == SIGABRT);
    assert_contains(child.said, "implicit.c");
    assert_contains(child.said, "Assertion");
}

TEST(checked_accessors_abort_outside_the_heap_or_off_a_word)
{
    pass_in_child(free_at_offset, &(ptrdiff_t){16});
    assert_accessor_aborts(run_in_child(free_at_offset, &(ptrdiff_t){0}));
    assert_accessor_aborts(run_in_child(free_at_offset, &(ptrdiff_t){4104}));
    assert_accessor_aborts(run_in_child(free_at_offset, &(ptrdiff_t){20}));
    assert_accessor_aborts(run_in_child(free_with_flipped_word, &(uint64_t){1 << 20}));
}
#endif

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_new_heap_is_one_page_with_one_free_block),
        cmocka_unit_test(status_words_hold_the_size_and_both_bits),
        cmocka_unit_test(the_heap_footer_keeps_its_predecessor_bit_current),
        cmocka_unit_test(a_remainder_of_16_bytes_is_a_block),
        cmocka_unit_test(growth_counts_the_free_block_at_the_end),
        cmocka_unit_test(free_merges_with_either_neighbour_or_both),
        cmocka_unit_test(realloc_shrinks_in_place_and_grows_by_moving),
        cmocka_unit_test(each_policy_picks_its_own_block),
        cmocka_unit_test(the_validator_names_each_broken_invariant),
#ifdef AK_CHECKED
        cmocka_unit_test(checked_accessors_abort_outside_the_heap_or_off_a_word),
#endif
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
