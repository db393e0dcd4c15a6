/* The object allocator as the design `object`. */
#include "designs/catalog.h"
#include "designs/object/runs.h"
#include "designs/system.h"
#include "support/heaps.h"

TEST(each_multiple_of_16_has_an_allocator_and_the_rest_is_mmapped)
{
    static const size_t usable[][2] = {{1, 16}, {16, 16}, {17, 32}, {4096, 4096}, {4097, 8176}};
    struct ak_heap *heap = make_heap("object");

    for (size_t i = 0; i < AK_COUNT(usable); i++)
        assert_int_equal(ak_usable_size(heap, ak_malloc(heap, usable[i][0])), usable[i][1]);
    finish_heap(heap);
}

TEST(options_reach_the_configuration)
{
    struct ak_heap *heap = make_heap("object:debug=on,pad=8,header=basic,objects=2,pages=1");
    char *object = ak_malloc(heap, 20);

    assert_memory_equal(object - 13, "\1\0\0\0\1", 5);
    assert_filled(object - 8, 0xDD, 8);
    assert_filled(object, 0xBB, 32);
    assert_ptr_equal(ak_malloc(heap, 20), object - 64);
    assert_fails_with(ENOMEM, ak_malloc(heap, 20));
    finish_heap(heap);
}

TEST(pass_through_is_the_system_design)
{
    struct ak_heap *heap = make_heap("object:passthrough=on");

    assert_ptr_equal(heap->design, &ak_system_design);
    ak_heap_destroy(heap);
}

TEST(with_debugging_on_bad_pointers_are_refused)
{
    struct ak_heap *heap = make_heap("object:debug=on,pad=8");
    char *used = ak_malloc(heap, 16), *freed = ak_malloc(heap, 16),
         *mmapped = ak_malloc(heap, 5000);
    void *pointers[] = {used, used + 1, freed, mmapped + 16, &heap};

    ak_free(heap, freed);
    flip_word(used + 16, 1);
    for (size_t i = 0; i < AK_COUNT(pointers); i++) {
        assert_fails_with(EINVAL, ak_free(heap, pointers[i]));
        assert_fails_with(EINVAL, ak_realloc(heap, pointers[i], 16));
    }
    flip_word(used + 16, 1);
    finish_heap(heap);
}

static void break_each_invariant(const char *spec, const char *broken_free_link)
{
    struct ak_heap *heap = make_heap(spec);
    /* The objects of a page are at 16, 48 and 80, and pages are 112 bytes apart. */
    char *used = ak_malloc(heap, 16), *head = used - 32, *page = used - 80;
    struct ak_run *run = (struct ak_run *)(page - (uintptr_t)page % 4096);

    assert_flip_breaks(heap, used - 3, 1, "its header is wrong");
    assert_flip_breaks(heap, head - 3, 1, "its header is wrong");
    assert_flip_breaks(heap, head, 1, broken_free_link);
    assert_flip_breaks(heap, head, word_at(head) ^ 1, broken_free_link);
    assert_flip_breaks(heap, head, word_at(head) ^ (uintptr_t)head, broken_free_link);
    assert_flip_breaks(heap, page, (uintptr_t)page, "the page list");
    assert_flip_breaks(heap, run->bits, 1, "the page list");
    assert_flip_breaks(heap, &run->next, 4096, "the run list");
    assert_flip_breaks(heap, &run->owner, 8, "the run list");
    assert_flip_breaks(heap, &run->pages, (uintptr_t)page ^ (uintptr_t)(page + 112),
                       "the run list");
    finish_heap(heap);
}

TEST(the_validator_names_each_broken_invariant)
{
    struct ak_heap *heap = make_heap("object:debug=on,pad=8");
    char *object = ak_malloc(heap, 16);

    assert_flip_breaks(heap, object - 8, 1, "pads");
    assert_flip_breaks(heap, object + 16, 1, "pads");
    finish_heap(heap);
    break_each_invariant("object:objects=3,pad=2,header=basic", "the free list");
    break_each_invariant("object:objects=3,pad=2,header=basic,debug=on", "next link");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_multiple_of_16_has_an_allocator_and_the_rest_is_mmapped),
        cmocka_unit_test(options_reach_the_configuration),
        cmocka_unit_test(pass_through_is_the_system_design),
        cmocka_unit_test(with_debugging_on_bad_pointers_are_refused),
        cmocka_unit_test(the_validator_names_each_broken_invariant),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
