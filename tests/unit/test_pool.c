/* The pool design: its size classes, mmapped blocks and validator. */
#include "designs/catalog.h"
#include "support/dice.h"
#include "support/heaps.h"

#include <sys/mman.h>
#include <unistd.h>

static uint64_t held(const struct ak_heap *heap)
{
    return ak_heap_counters(heap)->heap_bytes;
}

TEST(a_request_takes_the_smallest_block_that_holds_it_and_a_header)
{
    static const size_t blocks[][2] = {{1, 32},      {24, 32},     {25, 64},
                                       {1016, 1024}, {1017, 2048}, {4088, 4096}};
    struct ak_heap *heap = make_heap("pool");

    for (size_t i = 0; i < AK_COUNT(blocks); i++) {
        char *payload = ak_malloc(heap, blocks[i][0]);

        assert_int_equal((uintptr_t)payload % 16, 0);
        assert_int_equal(ak_usable_size(heap, payload), blocks[i][1] - 8);
        assert_int_equal(word_at(payload - 8), blocks[i][1] | 1);
        ak_free(heap, payload);
        assert_int_equal(word_at(payload - 8), blocks[i][1]);
    }
    finish_heap(heap);
}

TEST(the_table_is_a_chunk_taken_at_the_first_allocation)
{
    struct ak_heap *heap = make_heap("pool");
    char *first;

    assert_int_equal(held(heap), 0);
    first = (char *)ak_malloc(heap, 1000) - 8;
    assert_int_equal(held(heap), 2 * 4096);
    assert_int_equal(word_at(first - 4096 + 10 * sizeof(void *)), (uintptr_t)first + 1024);
    finish_heap(heap);
}

TEST(a_list_is_used_at_its_head_and_blocks_never_merge)
{
    struct ak_heap *heap = make_heap("pool");
    void *a = ak_malloc(heap, 2000), *b = ak_malloc(heap, 2000);

    assert_lists(heap, "");
    assert_true(ak_free(heap, a) && ak_free(heap, b));
    assert_lists(heap, "list 11: 6152:2048 4104:2048\n");
    assert_int_equal(block_holding(heap, ak_malloc(heap, 4000)).offset, 8200);
    assert_ptr_equal(ak_malloc(heap, 2000), b);
    finish_heap(heap);
}

TEST(an_mmapped_block_is_mapped_alone_and_unmapped_on_free)
{
    static const size_t blocks[][2] = {{4089, 8192}, {8176, 8192}, {8177, 12288}};
    struct ak_heap *heap = make_heap("pool");

    for (size_t i = 0; i < AK_COUNT(blocks); i++) {
        char *payload = ak_malloc(heap, blocks[i][0]);

        assert_int_equal(word_at(payload - 8), blocks[i][1] | 1);
        assert_int_equal(ak_usable_size(heap, payload), blocks[i][1] - 16);
        assert_int_equal(held(heap), 4096 + blocks[i][1]);
        assert_int_equal(msync(payload - 16, 1, MS_ASYNC), 0);
        ak_free(heap, payload);
        assert_fails_with(ENOMEM, msync(payload - 16, 1, MS_ASYNC) == 0);
        assert_int_equal(held(heap), 4096);
    }
    finish_heap(heap);
}

TEST(realloc_stays_whenever_the_block_can_hold_the_size)
{
    struct ak_heap *heap = make_heap("pool");
    void *small = ak_malloc(heap, 100), *mmapped = ak_malloc(heap, 5000);

    assert_ptr_equal(ak_realloc(heap, small, 1), small);
    assert_ptr_equal(ak_realloc(heap, small, 120), small);
    assert_ptr_not_equal(ak_realloc(heap, small, 121), small);
    assert_ptr_equal(ak_realloc(heap, mmapped, 1), mmapped);
    assert_ptr_equal(ak_realloc(heap, mmapped, 8176), mmapped);
    assert_ptr_not_equal(ak_realloc(heap, mmapped, 8177), mmapped);
    finish_heap(heap);
}

TEST(a_free_block_is_refused)
{
    struct ak_heap *heap = make_heap("pool");
    void *payload = ak_malloc(heap, 8);

    assert_true(ak_free(heap, payload));
    assert_fails_with(EINVAL, ak_free(heap, payload));
    assert_fails_with(EINVAL, ak_realloc(heap, payload, 8));
    assert_fails_with(EINVAL, ak_realloc(heap, payload, 800));
    finish_heap(heap);
}

static void watch_the_break(const void *context)
{
    struct ak_heap *heap = ak_heap_from_spec(context, NULL);
    char *end = (char *)sbrk(0);

    end += ak_gap_to((uintptr_t)end + 8, 16) + 4096;
    for (size_t i = 0; i < 20; i++) {
        assert_int_equal((uintptr_t)ak_malloc(heap, 1000) % 16, 0);
        assert_non_null(ak_malloc(heap, 5000));
        assert_ptr_equal(sbrk(0), end + (i / 4 + 1) * 4096);
    }
    /* Other code may leave the break anywhere. */
    sbrk(3);
    assert_int_equal((uintptr_t)ak_malloc(heap, 1000) % 16, 0);
}

TEST(preloaded_it_moves_the_real_break_one_chunk_at_a_time)
{
    struct ak_spec spec;

    assert_true(ak_spec_parse("pool", false, &spec, NULL));
    spec.preloaded = true;
    pass_in_child(watch_the_break, &spec);
}

TEST(a_steady_workload_stops_growing)
{
    struct ak_heap *heap = make_heap("pool");
    size_t sizes[200];
    void *live[200];
    uint64_t dice = 1, warm;

    for (size_t i = 0; i < 200; i++) {
        sizes[i] = 1 + roll_below(&dice, 16 << i % 10);
        live[i] = ak_malloc(heap, sizes[i]);
    }
    warm = held(heap);
    for (size_t round = 0; round < 20000; round++) {
        size_t i = roll_below(&dice, 200);

        ak_free(heap, live[i]);
        live[i] = ak_malloc(heap, sizes[i]);
    }
    assert_int_equal(ak_heap_counters(heap)->peak_heap_bytes, warm);
    finish_heap(heap);
}

TEST(the_validator_names_each_broken_invariant)
{
    struct ak_heap *heap = make_heap("pool");
    char *used = (char *)ak_malloc(heap, 1000) - 8, *head = used + 1024;
    char *other = (char *)ak_malloc(heap, 2000) - 8 + 2048, *mmapped = ak_malloc(heap, 5000);

    assert_flip_breaks(heap, used, 32, "not that of any pool");
    assert_flip_breaks(heap, head, 1024 | 512, "not that of its chunk's first block");
    assert_flip_breaks(heap, used, 1, "block 4104:1024");
    assert_flip_breaks(heap, used, 1, "free but on no list");
    assert_flip_breaks(heap, head, 1, "the head of list 10");
    assert_flip_breaks(heap, head + 8, 8, "next link");
    assert_flip_breaks(heap, head + 8, word_at(head + 8) ^ (uintptr_t)head, "already listed");
    assert_flip_breaks(heap, head + 8, word_at(head + 8) ^ (uintptr_t)other, "wrong list");
    assert_flip_breaks(heap, mmapped - 8, 4096, "not that of its mapping");
    heap->counters.heap_bytes++;
    assert_broken(heap, "the blocks add up to 20480 bytes");
    ak_heap_destroy(heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_request_takes_the_smallest_block_that_holds_it_and_a_header),
        cmocka_unit_test(the_table_is_a_chunk_taken_at_the_first_allocation),
        cmocka_unit_test(a_list_is_used_at_its_head_and_blocks_never_merge),
        cmocka_unit_test(an_mmapped_block_is_mapped_alone_and_unmapped_on_free),
        cmocka_unit_test(realloc_stays_whenever_the_block_can_hold_the_size),
        cmocka_unit_test(a_free_block_is_refused),
        cmocka_unit_test(preloaded_it_moves_the_real_break_one_chunk_at_a_time),
        cmocka_unit_test(a_steady_workload_stops_growing),
        cmocka_unit_test(the_validator_names_each_broken_invariant),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
