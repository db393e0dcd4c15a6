/* The mm.h and icsmm.h interfaces. */
#include "support/heaps.h"

#include <allockit/course/icsmm.h>
#include <allockit/course/mm.h>
#include <string.h>

TEST(the_structs_read_the_classic_tags)
{
    ics_header *header;
    ics_footer *footer;

    ics_mem_init();
    header = (ics_header *)ics_malloc(4) - 1;
    footer = (ics_footer *)header + 3;
    assert_int_equal(word_at(header), 0xCAABBCCDDEEF0021);
    assert_int_equal(header->block_size, 33);
    assert_int_equal(header->hid, HEADER_MAGIC);
    assert_int_equal(header->padding_amount, 12);
    assert_int_equal(footer->block_size, 33);
    assert_int_equal(footer->fid, FOOTER_MAGIC);
    assert_int_equal(word_at(header),
                     12UL << (64 - PADDING_SIZE_BITS) | HID << BLOCK_SIZE_BITS | 33);
    assert_int_equal(word_at(footer), FID << (64 - FID_SIZE_BITS) | 33);
    assert_int_equal(BLOCK_SIZE_BITS + HID_SIZE_BITS + PADDING_SIZE_BITS, 64);
}

/* Of the block that freeing the middle one of three leaves, when the other two are free. */
static size_t merged_size(void)
{
    char *a = ics_malloc(4), *b = ics_malloc(4), *c = ics_malloc(4);

    assert_non_null(ics_malloc(4));
    assert_int_equal(ics_free(a) | ics_free(c), 0);
    assert_int_equal(ics_free(b), 0);
    return freelist_head->header.block_size;
}

TEST(merging_on_both_sides_can_be_chosen)
{
    ics_mem_init_coalesce(ICS_COALESCE_BOTH);
    assert_int_equal(merged_size(), 96);
    ics_mem_init();
    assert_int_equal(merged_size(), 64);
}

TEST(freelist_head_is_kept_current)
{
    char *a, *b;

    ics_mem_init();
    assert_null(freelist_head);
    a = ics_malloc(4);
    b = ics_malloc(8);
    assert_ptr_equal(freelist_head, b + 24);
    assert_int_equal(ics_free(a), 0);
    assert_int_equal(ics_free(b), 0);
    assert_ptr_equal(freelist_head, a - 8);
    assert_int_equal(freelist_head->header.block_size, 64);
    assert_null(freelist_head->prev);
    assert_int_equal(freelist_head->next->header.block_size, 4016);
    assert_ptr_equal(freelist_head->next->prev, freelist_head);
    assert_null(freelist_head->next->next);
    ics_mem_fini();
    assert_null(freelist_head);
}

TEST(the_break_moves_a_page_at_a_time_up_to_five)
{
    char *start;

    ics_mem_init();
    start = ics_get_brk();
    for (size_t page = 0; page < 5; page++)
        assert_ptr_equal(ics_inc_brk(), start + page * 4096);
    assert_fails_with(ENOMEM, ics_inc_brk() != (void *)-1);
    assert_ptr_equal(ics_get_brk(), start + 5 * 4096);
    assert_fails_with(ENOMEM, ics_malloc(20449));
    assert_ptr_equal(ics_malloc(20448), start + 16);
}

TEST(size_zero_and_bad_pointers_are_invalid)
{
    char *payload;

    ics_mem_fini();
    assert_fails_with(EINVAL, ics_free(&payload) != -1);
    assert_fails_with(EINVAL, ics_realloc(&payload, 8));
    assert_fails_with(EINVAL, ics_malloc(0));
    payload = ics_malloc(40);
    assert_fails_with(EINVAL, ics_free(NULL) != -1);
    assert_fails_with(EINVAL, ics_realloc(NULL, 8));
    assert_fails_with(EINVAL, ics_free(payload + 16) != -1);
    assert_fails_with(EINVAL, ics_realloc(payload + 16, 8));
    assert_int_equal(ics_free(payload), 0);
    assert_fails_with(EINVAL, ics_free(payload) != -1);
}

TEST(ics_realloc_moves_the_bytes_and_size_zero_frees)
{
    char *old, *moved;

    ics_mem_init();
    old = memset(ics_malloc(16), 7, 16);
    assert_fails_with(ENOMEM, ics_realloc(old, 20448));
    moved = ics_realloc(old, 17);
    assert_ptr_equal(moved, old + 32);
    assert_filled(moved, 7, 16);
    assert_null(ics_realloc(moved, 0));
    assert_int_equal(freelist_head->header.block_size, 32 + 48);
}

static void print_all(const void *context)
{
    char *payload;

    (void)context;
    ics_mem_init();
    ics_freelist_print();
    payload = ics_malloc(4);
    ics_freelist_print();
    assert_int_equal(ics_payload_print(payload), 0);
    assert_int_equal(ics_header_print(freelist_head), 0);
    assert_fails_with(EINVAL, ics_header_print(payload) != -1);
    assert_fails_with(EINVAL, ics_payload_print(payload + 16) != -1);
    assert_fails_with(EINVAL, ics_payload_print(ics_get_brk()) != -1);
    assert_fails_with(EINVAL, ics_payload_print(NULL) != -1);
}

TEST(the_printers_show_blocks_and_the_list)
{
    struct child child = pass_in_child(print_all, NULL);

    assert_contains(child.said, "explicit free list: LIFO, best fit, coalesce=lower\nheap: 0x");
    assert_contains(child.said, "000, 0 bytes\nthe free list is empty\n");
    assert_contains(child.said, "000, 4096 bytes\n40:4048 ");
    assert_contains(child.said, "028, size 4048, padding 0");
    assert_contains(child.said, "padding 12, header id 0xaabbccddeef, footer id 0xbeefcafebeef\n");
    assert_contains(child.said, "next (nil), prev (nil)\n");
    assert_contains(child.said, "no block starts there\n");
}

static void print_damage(const void *context)
{
    char *a, *b, *c;

    (void)context;
    ics_mem_init();
    a = ics_malloc(16), b = ics_malloc(16), c = ics_malloc(16);
    a[23] = 0;
    memset(b - 8, 0xF1, 8);
    assert_int_equal(ics_payload_print(a), 0);
    assert_int_equal(ics_payload_print(b), 0);
    assert_int_equal(ics_payload_print(c), 0);
    freelist_head->next = freelist_head;
    ics_freelist_print();
    freelist_head->next = (ics_free_header *)8;
    ics_freelist_print();
}

TEST(the_printers_show_a_damaged_heap)
{
    struct child child = pass_in_child(print_damage, NULL);

    assert_contains(child.said, "footer id 0xefcafebeef; damaged: its footer's id is wrong\n");
    assert_contains(child.said,
                    "header id 0x1f1f1f1f1f1; damaged: its header's id is wrong\n72:32 ");
    assert_contains(child.said, "\n104:3984 ");
    assert_contains(child.said, "the list is damaged: that block's prev should be 0x");
    assert_contains(child.said, "the list is damaged: no block starts at 0x8\n");
}

TEST(mm_is_an_implicit_heap)
{
    char *first = memset(mm_malloc(12), 7, 12), *moved;

    assert_int_equal(word_at(first - 8), 35);
    assert_null(mm_malloc(0));
    mm_free(NULL);
    moved = mm_realloc(first, 40);
    assert_ptr_equal(moved, first + 32);
    assert_filled(moved, 7, 12);
    mm_free(moved);
    assert_int_equal(word_at(first - 8), 4080 | 2);
}

TEST(mm_init_drops_the_earlier_heap)
{
    assert_non_null(mm_malloc(100));
    assert_int_equal(mm_init(), 0);
    assert_int_equal((uintptr_t)mm_malloc(100) % 4096, 16);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_structs_read_the_classic_tags),
        cmocka_unit_test(freelist_head_is_kept_current),
        cmocka_unit_test(the_break_moves_a_page_at_a_time_up_to_five),
        cmocka_unit_test(size_zero_and_bad_pointers_are_invalid),
        cmocka_unit_test(ics_realloc_moves_the_bytes_and_size_zero_frees),
        cmocka_unit_test(the_printers_show_blocks_and_the_list),
        cmocka_unit_test(the_printers_show_a_damaged_heap),
        cmocka_unit_test(merging_on_both_sides_can_be_chosen),
        cmocka_unit_test(mm_is_an_implicit_heap),
        cmocka_unit_test(mm_init_drops_the_earlier_heap),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
