/* The seglist design: its layout, placement, coalescing and validator. */
#include "support/heaps.h"

/* Where the words of a block lie from its payload. */
enum { SIZE_WORD = -2, LEFT_SIZE, NEXT, PREV };

TEST(the_high_end_is_handed_out)
{
    static const size_t offsets[] = {928, 848, 768, 688, 608};
    struct ak_heap *heap = make_heap("seglist:chunk=1024");

    for (size_t i = 0; i < 5; i++)
        assert_int_equal(block_holding(heap, ak_malloc(heap, 64)).offset, offsets[i]);
    assert_lists(heap, "list 58: 16:592\n");
    finish_heap(heap);
}

TEST(freed_blocks_go_to_the_head_of_their_list)
{
    struct ak_heap *heap = make_heap("seglist:chunk=1024");
    void *blocks[10];

    for (size_t i = 0; i < 10; i++)
        blocks[i] = ak_malloc(heap, 8);
    for (size_t i = 0; i < 10; i += 2)
        ak_free(heap, blocks[i]);
    assert_lists(heap, "list 1: 720:32 784:32 848:32 912:32 976:32\nlist 58: 16:672\n");
    finish_heap(heap);
}

TEST(a_request_is_rounded_to_the_alignment)
{
    struct ak_heap *eight = make_heap("seglist"), *sixteen = make_heap("seglist:align=16");

    assert_int_equal(block_holding(eight, ak_malloc(eight, 1)).size, 32);
    assert_int_equal(block_holding(eight, ak_malloc(eight, 17)).size, 40);
    assert_int_equal(block_holding(sixteen, ak_malloc(sixteen, 17)).size, 48);
    finish_heap(eight);
    finish_heap(sixteen);
}

TEST(a_chunk_is_the_least_multiple_that_fits)
{
    struct ak_heap *heap = make_heap("seglist:chunk=1024");

    ak_malloc(heap, 2048 - 48);
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 2048);
    ak_malloc(heap, 2048 - 47);
    assert_int_equal(ak_heap_counters(heap)->heap_bytes, 2048 + 3072);
    finish_heap(heap);
}

TEST(nothing_merges_across_a_fencepost)
{
    struct ak_heap *heap = make_heap("seglist:chunk=1024");
    void *first = ak_malloc(heap, 976), *second = ak_malloc(heap, 976);

    ak_free(heap, first);
    ak_free(heap, second);
    assert_lists(heap, "list 58: 1/16:992 16:992\n");
    finish_heap(heap);
}

TEST(on_the_last_list_remainders_and_merged_blocks_keep_their_place)
{
    struct ak_heap *heap = make_heap("seglist:chunk=4096");
    void *blocks[4];

    for (size_t i = 0; i < 4; i++) /* at 3568, 3056, 2544 and 2032 */
        blocks[i] = ak_malloc(heap, 496);
    ak_free(heap, blocks[0]);
    ak_free(heap, blocks[2]);
    assert_lists(heap, "list 58: 2544:512 3568:512 16:2016\n");
    ak_free(heap, blocks[3]);
    assert_lists(heap, "list 58: 3568:512 16:3040\n");
    ak_malloc(heap, 1008);
    assert_lists(heap, "list 58: 3568:512 16:2016\n");
    ak_free(heap, blocks[1]);
    assert_lists(heap, "list 58: 3056:1024 16:2016\n");
    finish_heap(heap);
}

TEST(realloc_shrinks_in_place_and_frees_the_tail)
{
    struct ak_heap *heap = make_heap("seglist:chunk=1024");
    void *block = ak_malloc(heap, 112);

    assert_ptr_equal(ak_realloc(heap, block, 88), block);
    assert_int_equal(ak_heap_counters(heap)->splinter_bytes, 24);
    assert_ptr_equal(ak_realloc(heap, block, 80), block);
    assert_lists(heap, "list 1: 976:32\nlist 58: 16:864\n");
    finish_heap(heap);
}

/* Changes one word near a free block of 80 bytes at 848, which has used blocks on both sides. */
static void break_word(int word, uint64_t flip, const char *words)
{
    struct ak_heap *heap = make_heap("seglist:chunk=1024");
    uint64_t *payload;

    ak_malloc(heap, 64);
    payload = ak_malloc(heap, 64);
    ak_malloc(heap, 64);
    ak_free(heap, payload);
    payload[word] ^= flip;
    assert_broken(heap, words);
    payload[word] ^= flip;
    finish_heap(heap);
}

TEST(the_validator_names_each_broken_invariant)
{
    enum { BLOCK = 80 / 8 };

    break_word(SIZE_WORD, 1 << 20, "past the end of its chunk");
    break_word(SIZE_WORD, 4, "neither free nor used");
    break_word(SIZE_WORD, 1, "is not a free block");
    break_word(LEFT_SIZE, 8, "block 848:80");
    break_word(LEFT_SIZE, 8, "left size");
    break_word(NEXT, 64, "next link");
    break_word(PREV, 64, "prev link");
    break_word(BLOCK + SIZE_WORD, 1, "so is the block before it");
    break_word(2 * BLOCK + SIZE_WORD, 2, "fencepost");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_high_end_is_handed_out),
        cmocka_unit_test(freed_blocks_go_to_the_head_of_their_list),
        cmocka_unit_test(a_request_is_rounded_to_the_alignment),
        cmocka_unit_test(a_chunk_is_the_least_multiple_that_fits),
        cmocka_unit_test(nothing_merges_across_a_fencepost),
        cmocka_unit_test(on_the_last_list_remainders_and_merged_blocks_keep_their_place),
        cmocka_unit_test(realloc_shrinks_in_place_and_frees_the_tail),
        cmocka_unit_test(the_validator_names_each_broken_invariant),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
