/* The hybrid design on one thread: its cache, slabs, arena and validator. */
#include "designs/hybrid/hybrid.h"
#include "designs/hybrid/upkeep.h"
#include "support/dice.h"
#include "support/heaps.h"

#include <string.h>
#include <sys/mman.h>

/* Above what a cache takes; and above what is mapped alone in a new heap. */
enum { UNCACHED = 33000, UNCACHED_BLOCK = 33008, LARGE = 200 << 10, MIB = 1 << 20 };

static struct ak_hybrid *core(struct ak_heap *heap)
{
    return (struct ak_hybrid *)heap;
}

/* The heap's own cache, which follows the core in the design's state. */
static struct ak_cache *own_cache(struct ak_heap *heap)
{
    struct ak_cache *cache = (struct ak_cache *)(core(heap) + 1);

    assert_ptr_equal(cache->owner, heap);
    return cache;
}

static struct ak_arena *arena_in(struct ak_heap *heap)
{
    return core(heap)->arenas[0];
}

static bool is_mapped(struct ak_heap *heap, const void *payload)
{
    return ak_is_mapped(&core(heap)->map, payload);
}

static bool is_in_slab(struct ak_heap *heap, const void *payload)
{
    size_t kind = ak_kind_of(&core(heap)->map, payload);

    return kind && ak_is_slab_bin(kind);
}

static size_t count_slabs(struct ak_heap *heap)
{
    size_t count = 0;

    for (struct ak_segment *at = arena_in(heap)->segments; at; at = at->links.next)
        for (size_t offset = 0; offset < at->bytes; offset += AK_PAGE)
            count += is_in_slab(heap, (char *)at + offset);
    return count;
}

/* Asks for the size until it is popular. */
static char *first_object(struct ak_heap *heap, size_t size)
{
    for (int i = 0; i < 1000; i++) {
        char *payload = ak_malloc(heap, size);

        if (is_in_slab(heap, payload))
            return payload;
    }
    fail_msg("%zu bytes never got a slab", size);
    return NULL;
}

/* No hole fits the block, so the arena has to grow, and the cache is flushed first. */
static void force_flush(struct ak_heap *heap)
{
    size_t limit = arena_in(heap)->flush_limit;

    while (arena_in(heap)->flush_limit == limit)
        assert_non_null(ak_malloc(heap, 100 << 10));
}

static void assert_refused(struct ak_heap *heap, void *pointer)
{
    assert_fails_with(EINVAL, ak_free(heap, pointer));
    assert_fails_with(EINVAL, ak_realloc(heap, pointer, 40));
    assert_true(ak_heap_validate(heap, NULL));
}

struct slot {
    char *payload;
    size_t size;
};

/* How often a run came to each of the rarer paths. */
struct reach {
    size_t slabs, purges, remaps, segments, zeroed;
};

/* Among mixed sizes there are always small holes, which are filled before any slab is made. */
enum mix { SMALL_SIZES = 5, ALL_SIZES = 8 };

static size_t random_size(uint64_t *dice, enum mix mix)
{
    static const size_t limits[ALL_SIZES] = {32, 32, 32, 128, 256, 2100, 100 << 10, 300 << 10};

    return 1 + roll_below(dice, limits[roll_below(dice, mix)]);
}

/* Large blocks are checked at their ends and on each page, which is what a purge would take. */
static void mark(struct slot slot, char byte)
{
    if (!slot.payload)
        return;
    memset(slot.payload, byte, ak_min(slot.size, 256));
    for (size_t at = 0; at < slot.size; at += AK_PAGE)
        slot.payload[at] = byte;
    slot.payload[slot.size - 1] = byte;
}

static void check(struct slot slot, size_t kept, char byte)
{
    if (!slot.payload)
        return;
    assert_filled(slot.payload, (unsigned char)byte, ak_min(kept, 256));
    for (size_t at = 0; at < kept; at += AK_PAGE)
        assert_int_equal(slot.payload[at], byte);
    if (kept == slot.size)
        assert_int_equal(slot.payload[kept - 1], byte);
}

static void change(struct ak_heap *heap, struct slot *slot, char byte, uint64_t *dice, enum mix mix,
                   struct reach *reach)
{
    struct slot old = *slot;
    size_t alignment = roll_below(dice, 16) ? 16 : (size_t)32 << roll_below(dice, 10);
    bool was_mapped = is_mapped(heap, old.payload);

    check(old, old.size, byte);
    slot->size = random_size(dice, mix);
    if (old.payload && roll_below(dice, 2)) {
        slot->payload = ak_realloc(heap, old.payload, slot->size);
        check((struct slot){slot->payload, old.size}, ak_min(old.size, slot->size), byte);
        reach->remaps += was_mapped && is_mapped(heap, slot->payload);
    } else if (!roll_below(dice, 4)) {
        assert_true(ak_free(heap, old.payload));
        slot->payload = ak_hybrid_alloc_zeroed(core(heap), own_cache(heap), slot->size);
        assert_filled(slot->payload, 0, slot->size);
        reach->zeroed++;
    } else {
        assert_true(ak_free(heap, old.payload));
        slot->payload = ak_aligned_alloc(heap, alignment, slot->size);
        assert_int_equal((uintptr_t)slot->payload % alignment, 0);
    }
    assert_non_null(slot->payload);
    assert_true(ak_usable_size(heap, slot->payload) >= slot->size);
    reach->slabs += is_in_slab(heap, slot->payload);
    mark(*slot, byte);
}

static void run_tide(struct ak_heap *heap, uint64_t *dice, enum mix mix, struct reach *reach)
{
    static struct slot slots[2000];
    struct ak_error error;
    size_t bytes;

    for (size_t op = 0; op < 4 * AK_COUNT(slots); op++) {
        size_t i = roll_below(dice, AK_COUNT(slots));

        change(heap, &slots[i], (char)(i % 127 + 1), dice, mix, reach);
        if (op % 1000 == 0)
            ak_hybrid_trim(core(heap), own_cache(heap));
        if (op % 10 == 0)
            core(heap)->mmap_threshold = AK_LEAST_MMAP_THRESHOLD;
        if (op % 200 == 0 && !ak_heap_validate(heap, &error))
            fail_msg("op %zu: %s", op, error.message);
    }
    reach->segments += ((struct ak_segment *)arena_in(heap)->segments)->links.next != NULL;
    for (size_t i = 0; i < AK_COUNT(slots); i++) {
        bytes = arena_in(heap)->owed;
        check(slots[i], slots[i].size, (char)(i % 127 + 1));
        assert_true(ak_free(heap, slots[i].payload));
        slots[i] = (struct slot){0};
        reach->purges += arena_in(heap)->owed > bytes;
    }
    ak_hybrid_trim(core(heap), own_cache(heap));
    assert_int_equal(arena_in(heap)->used, 0);
}

TEST(random_calls_keep_every_byte_and_invariant_on_all_paths)
{
    struct ak_heap *heap = make_heap("hybrid");
    struct reach reach = {0};
    uint64_t dice = 1;

    run_tide(heap, &dice, SMALL_SIZES, &reach);
    run_tide(heap, &dice, ALL_SIZES, &reach);
    run_tide(heap, &dice, SMALL_SIZES, &reach);
    assert_true(reach.slabs && reach.purges && reach.remaps && reach.segments && reach.zeroed);
    assert_int_equal(ak_heap_counters(heap)->splinters, 0);
    finish_heap(heap);
}

TEST(a_size_gets_slabs_after_two_pages_of_it_and_others_do_not)
{
    struct ak_heap *heap = make_heap("hybrid");

    for (size_t i = 0; i < 2 * AK_PAGE / 64; i++)
        assert_int_equal(ak_usable_size(heap, ak_malloc(heap, 64)), 72);
    assert_int_equal(count_slabs(heap), 0);
    assert_int_equal(ak_usable_size(heap, ak_malloc(heap, 64)), 64);
    assert_false(is_in_slab(heap, ak_malloc(heap, 48)));
    for (int i = 0; i < 1000; i++)
        assert_false(is_in_slab(heap, ak_malloc(heap, AK_LARGEST_IN_SLAB + 1)));
    assert_int_equal(count_slabs(heap), 1);
    finish_heap(heap);
}

TEST(a_slab_goes_back_with_its_last_object)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *object = first_object(heap, 64);

    force_flush(heap);
    assert_int_equal(count_slabs(heap), 1);
    ak_free(heap, object);
    force_flush(heap);
    assert_int_equal(count_slabs(heap), 0);
    assert_refused(heap, object);
    finish_heap(heap);
}

TEST(a_remainder_of_16_bytes_is_split_off_and_merges_again)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *hole = ak_malloc(heap, UNCACHED);

    ak_malloc(heap, UNCACHED);
    ak_free(heap, hole);
    assert_ptr_equal(ak_malloc(heap, UNCACHED - 16), hole);
    assert_int_equal(block_holding(heap, hole).size, UNCACHED_BLOCK - 16);
    assert_true(ak_heap_validate(heap, NULL));
    ak_free(heap, hole);
    assert_ptr_equal(ak_malloc(heap, UNCACHED), hole);
    finish_heap(heap);
}

TEST(realloc_grows_into_a_free_neighbour_and_shrinks_in_place)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *block = ak_malloc(heap, UNCACHED), *neighbour = ak_malloc(heap, UNCACHED);

    ak_malloc(heap, UNCACHED);
    ak_free(heap, neighbour);
    assert_ptr_equal(ak_realloc(heap, block, 2 * UNCACHED), block);
    assert_ptr_equal(ak_realloc(heap, block, UNCACHED), block);
    assert_ptr_equal(ak_malloc(heap, UNCACHED), neighbour);
    assert_ptr_not_equal(ak_realloc(heap, block, 2 * UNCACHED), block);
    finish_heap(heap);
}

TEST(a_block_of_a_size_that_is_no_longer_mapped_grows_at_the_top_without_a_copy)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *block;

    ak_free(heap, ak_malloc(heap, 2 * MIB));
    block = ak_malloc(heap, LARGE);
    assert_ptr_equal(ak_realloc(heap, block, MIB), block);
    finish_heap(heap);
}

static size_t resident_pages(char *from, size_t bytes)
{
    unsigned char pages[64];
    size_t gap = ak_gap_to((uintptr_t)from, AK_PAGE), count = (bytes - gap) / AK_PAGE, total = 0;

    if (mincore(from + gap, count * AK_PAGE, pages) != 0) {
        assert_int_equal(errno, ENOMEM); /* they are unmapped */
        return 0;
    }
    for (size_t i = 0; i < count; i++)
        total += pages[i] & 1;
    return total;
}

/* Once a large block has been freed, the next starts in the arena. */
TEST(a_large_block_grows_without_touching_its_pages_whatever_its_alignment)
{
    for (size_t alignment = 16; alignment <= MIB; alignment *= 16) {
        struct ak_heap *heap = make_heap("hybrid");

        for (int round = 0; round < 2; round++) {
            char *block = ak_aligned_alloc(heap, alignment, LARGE);

            assert_int_equal((uintptr_t)block % alignment, 0);
            assert_int_equal(is_mapped(heap, block), round == 0);
            block[0] = block[LARGE - 1] = 7;
            block = ak_realloc(heap, block, (size_t)16 * MIB << round);
            assert_true(block[0] == 7 && block[LARGE - 1] == 7);
            assert_true(ak_usable_size(heap, block) >= (size_t)16 * MIB);
            assert_int_equal(resident_pages(block + AK_PAGE, LARGE / 2), 0);
            assert_true(ak_heap_validate(heap, NULL) && ak_free(heap, block));
        }
        finish_heap(heap);
    }
}

TEST(a_move_within_the_arena_keeps_zeros_and_writes_them_to_no_clean_page)
{
    for (int is_dirty = 0; is_dirty < 2; is_dirty++) {
        struct ak_heap *heap = make_heap("hybrid");
        char *hole, *block;

        ak_free(heap, ak_malloc(heap, MIB));
        hole = ak_malloc(heap, 2 * LARGE);
        ak_malloc(heap, UNCACHED);
        block = ak_malloc(heap, LARGE);
        ak_malloc(heap, UNCACHED);
        memset(block, 0, LARGE);
        block[LARGE - 1] = 7;
        ak_free(heap, memset(hole, 9, is_dirty ? 2 * LARGE : 0));
        /* A write would now be fatal. */
        hole += ak_gap_to((uintptr_t)hole, AK_PAGE) + AK_PAGE;
        assert_true(is_dirty || mprotect(hole, LARGE / 2, PROT_READ) == 0);
        block = ak_realloc(heap, block, 2 * LARGE);
        assert_true(block < hole && hole < block + LARGE && block[LARGE - 1] == 7);
        assert_filled(block, 0, LARGE - 1);
        finish_heap(heap);
    }
}

TEST(aligned_requests_use_slabs_and_the_cache_but_no_block_that_is_not_aligned)
{
    for (size_t alignment = 32; alignment <= AK_LARGEST_IN_SLAB; alignment *= 2) {
        struct ak_heap *heap = make_heap("hybrid");
        char *block = NULL;

        for (size_t i = 0; i < 3000; i++) {
            size_t size = 1 + i % 300;

            ak_free(heap, ak_malloc(heap, size));
            block = ak_aligned_alloc(heap, alignment, size);
            assert_int_equal((uintptr_t)block % alignment, 0);
            assert_true(ak_usable_size(heap, block) >= size);
        }
        assert_true(is_in_slab(heap, ak_aligned_alloc(heap, alignment, 200)));
        ak_free(heap, block);
        assert_ptr_equal(ak_aligned_alloc(heap, alignment, 300), block);
        finish_heap(heap);
    }
}

TEST(an_aligned_request_looks_at_few_holes_before_it_takes_one_that_must_fit)
{
    enum { SIZE = 4000, HOLES = 32 };
    struct ak_heap *heap = make_heap("hybrid");
    struct ak_arena *arena = arena_in(heap);
    char *holes[HOLES + 2];

    /* Each is on a list of its own. The last but one is on a page, and those before just miss. */
    for (size_t i = 0; i < AK_COUNT(holes); i++) {
        size_t size = i <= HOLES ? SIZE + 64 * i : UNCACHED_BLOCK;

        ak_arena_carve(arena, AK_PAGE + (i == HOLES ? 0 : 16), AK_PAGE, SIZE_MAX);
        holes[i] = ak_arena_carve(arena, size, 16, SIZE_MAX);
        ak_arena_carve(arena, AK_LEAST_LISTED, 16, SIZE_MAX);
    }
    for (size_t i = 0; i < AK_COUNT(holes); i++)
        ak_arena_free(arena, holes[i]);
    assert_in_range((uintptr_t)ak_arena_reuse_aligned(arena, SIZE, AK_PAGE),
                    (uintptr_t)holes[HOLES + 1], (uintptr_t)holes[HOLES + 1] + AK_PAGE);
    finish_heap(heap);
}

TEST(the_pages_of_holes_and_of_the_top_go_back_and_live_ones_stay)
{
    enum { SIZE = 100 << 10, COUNT = 100, KEPT = 20 };
    struct ak_heap *heap = make_heap("hybrid");
    char *blocks[COUNT];

    for (size_t i = 0; i < COUNT; i++)
        blocks[i] = memset(ak_malloc(heap, SIZE), 7, SIZE);
    for (size_t i = 0; i < KEPT; i++)
        ak_free(heap, blocks[i]);
    assert_true(resident_pages(blocks[1], SIZE) > 0);
    for (size_t i = COUNT - 1; i > KEPT; i--)
        ak_free(heap, blocks[i]);
    assert_int_equal(resident_pages(blocks[1], SIZE), 0);
    assert_int_equal(resident_pages(blocks[COUNT - 1], SIZE), 0);
    assert_true(ak_heap_validate(heap, NULL));
    assert_filled(blocks[KEPT], 7, SIZE);
    finish_heap(heap);
}

static void fill_the_address_space(const void *context __attribute__((unused)))
{
    struct ak_heap *heap = make_heap("hybrid");
    void *blocks[200];

    for (size_t i = 0; i < AK_COUNT(blocks); i++)
        blocks[i] = ak_malloc(heap, 100 << 10);
    arena_in(heap)->patience = SIZE_MAX / 2;
    for (size_t i = 0; i < AK_COUNT(blocks); i++)
        ak_free(heap, blocks[i]);
    limit_address_space(0);
    assert_true(is_mapped(heap, ak_malloc(heap, 16 * MIB)));
    assert_fails_with(ENOMEM, ak_malloc(heap, 16 * MIB));
    limit_address_space(SIZE_MAX);
    assert_non_null(ak_malloc(heap, 1));
    finish_heap(heap);
}

TEST(free_segments_make_way_when_no_other_address_space_is_left)
{
    pass_in_child(fill_the_address_space, NULL);
}

TEST(a_live_block_that_holds_its_key_is_live_to_free_realloc_and_the_validator)
{
    static const size_t sizes[] = {64, 500, 3000, UNCACHED};

    for (size_t i = 0; i < 2 * AK_COUNT(sizes); i++) {
        struct ak_heap *heap = make_heap("hybrid");
        size_t size = sizes[i / 2];
        struct ak_free_object *block =
            size == 64 ? (void *)first_object(heap, size) : ak_malloc(heap, size);

        *block = (struct ak_free_object){NULL, ak_key_for(core(heap), block)};
        assert_true(ak_heap_validate(heap, NULL));
        assert_int_equal(block_holding(heap, block).state, AK_BLOCK_USED);
        assert_true(i % 2 ? ak_realloc(heap, block, 3 * size) != NULL : ak_free(heap, block));
        finish_heap(heap);
    }
}

TEST(a_cached_block_serves_a_request_that_is_a_little_smaller_and_no_other)
{
    for (size_t size = 600; size < 32000; size += size / 3) {
        struct ak_heap *heap = make_heap("hybrid");
        char *block = ak_malloc(heap, size);

        /* No flush is to come. */
        arena_in(heap)->flush_limit = SIZE_MAX;
        ak_free(heap, block);
        assert_ptr_not_equal(ak_malloc(heap, size + 16), block);
        assert_ptr_not_equal(ak_malloc(heap, size - size / 5), block);
        assert_ptr_equal(ak_malloc(heap, size - size / 32), block);
        finish_heap(heap);
    }
}

TEST(a_purge_that_was_in_vain_is_not_repeated)
{
    enum { SIZE = 100 << 10, COUNT = 100 };
    struct ak_heap *heap = make_heap("hybrid");
    char *blocks[COUNT];

    for (int round = 0; round < 3; round++) {
        size_t kept = 0;

        for (size_t i = 0; i < COUNT; i++)
            blocks[i] = memset(ak_malloc(heap, SIZE), 7, SIZE);
        for (size_t i = 0; i < COUNT; i++)
            ak_free(heap, blocks[i]);
        for (size_t i = 0; i < COUNT; i++)
            kept += resident_pages(blocks[i], SIZE) > 0;
        assert_true(round ? kept == COUNT : kept < COUNT / 2);
    }
    finish_heap(heap);
}

TEST(a_second_free_is_refused_wherever_the_block_has_gone)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *lower = ak_malloc(heap, UNCACHED), *merged = ak_malloc(heap, UNCACHED);
    char *cached = ak_malloc(heap, 500), *shelved = ak_malloc(heap, 3000);
    char *kept = first_object(heap, 64);
    char *blocks[] = {ak_malloc(heap, 64), cached, shelved, lower, merged, ak_malloc(heap, LARGE)};

    for (size_t i = 0; i < AK_COUNT(blocks); i++) {
        assert_true(ak_free(heap, blocks[i]));
        assert_refused(heap, blocks[i]);
    }
    force_flush(heap);
    for (size_t i = 0; i < AK_COUNT(blocks); i++)
        assert_refused(heap, blocks[i]);
    assert_true(is_in_slab(heap, blocks[0]) && ak_free(heap, kept));
    finish_heap(heap);
}

TEST(interior_and_foreign_pointers_are_refused)
{
    struct ak_heap *heap = make_heap("hybrid"), *other = make_heap("hybrid");
    char *tagged = ak_calloc(heap, 1, UNCACHED), *mapped = ak_malloc(heap, LARGE);
    _Alignas(16) char local[32] = "";

    assert_refused(heap, tagged + 1);
    assert_refused(heap, tagged + 16);
    assert_refused(heap, mapped + 16);
    assert_refused(heap, local + 16);
    assert_refused(heap, ak_malloc(other, 40));
    /* Bytes that look like the header of a block that ends past the top. */
    flip_word(tagged + 8, MIB / 2 | AK_TAG_USED);
    assert_refused(heap, tagged + 16);
    finish_heap(heap);
    finish_heap(other);
}

TEST(in_a_slab_only_the_start_of_an_object_can_be_freed)
{
    for (size_t size = 16; size <= AK_LARGEST_IN_SLAB; size += 16) {
        struct ak_heap *heap = make_heap("hybrid");
        char *page = first_object(heap, size);
        size_t end = (AK_PAGE - AK_TAG) / size * size;

        for (size_t at = size; at < end; at += size)
            assert_ptr_equal(ak_malloc(heap, size), page + at);
        for (size_t at = 0; at < AK_PAGE; at += 8)
            assert_int_equal(ak_free(heap, page + at), at % size == 0 && at < end);
        finish_heap(heap);
    }
}

TEST(the_validator_names_each_broken_invariant_of_the_arena)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *used = ak_malloc(heap, UNCACHED), *hole = ak_malloc(heap, UNCACHED);
    char *last = ak_malloc(heap, UNCACHED), *mapped = ak_malloc(heap, LARGE);
    struct ak_arena *arena = arena_in(heap);
    size_t list = ak_arena_list_for(UNCACHED_BLOCK);

    ak_free(heap, hole);
    assert_flip_breaks(heap, used - AK_TAG, MIB, "past the top");
    assert_flip_breaks(heap, used - AK_TAG, 8, "misaligned");
    assert_flip_breaks(heap, used - AK_TAG, AK_TAG_AFTER_FREE, "its flag does not match");
    assert_flip_breaks(heap, last - AK_TAG, AK_TAG_USED, "so is a neighbour");
    assert_flip_breaks(heap, last - 2 * AK_TAG, 16, "its footer");
    assert_flip_breaks(heap, hole, 64, "next link");
    assert_flip_breaks(heap, hole + 8, 64, "prev link");
    assert_flip_breaks(heap, &arena->filled[list / 64], UINT64_C(1) << list % 64, "bitmap");
    assert_flip_breaks(heap, &arena->lists[2], (uintptr_t)hole - AK_TAG, "wrong list");
    assert_flip_breaks(heap, used - AK_TAG, UINT64_C(1) << AK_TAG_ARENA_SHIFT, "another arena");
    assert_flip_breaks(heap, &arena->dirty, 16, "miscounts");
    ak_set_kind(arena->map, last, 2);
    assert_broken(heap, "is not that slab");
    ak_set_kind(arena->map, last, AK_PAGE_TAGGED);
    assert_flip_breaks(heap, &((struct ak_segment *)arena->segments)->bytes, 64 * MIB,
                       "of the segment");
    assert_flip_breaks(heap, mapped - AK_TAG, 2 * AK_PAGE, "its mapping");
    assert_flip_breaks(heap, &heap->counters.heap_bytes, 16, "add up");
    assert_flip_breaks(heap, &heap->overhead_bytes, 16, "overhead");
    finish_heap(heap);
}

TEST(the_validator_names_each_broken_invariant_of_slabs_and_the_cache)
{
    struct ak_heap *heap = make_heap("hybrid");
    char *cached = ak_malloc(heap, 504), *object = first_object(heap, 64);
    struct ak_cache *cache = own_cache(heap);

    force_flush(heap);
    ak_free(heap, cached);
    assert_flip_breaks(heap, &cache->room[504 / 8], 1, "room for");
    assert_flip_breaks(heap, &cache->heads[3], (uintptr_t)cached, "wrong list");
    assert_flip_breaks(heap, cached + 8, 1, "is not a free block");
    assert_flip_breaks(heap, (char *)ak_slab_of(&core(heap)->map, object) + 8,
                       UINT64_C(1) << AK_ADDRESS_BITS, "but counts");
    assert_flip_breaks(heap, &cache->shelf.filled, 1, "of a shelf");
    finish_heap(heap);
}

static void assert_footprint(struct ak_heap *heap, void *payload, size_t size, size_t metadata)
{
    struct ak_footprint footprint = heap->design->footprint(heap, payload, 1);

    assert_int_equal(footprint.size, size);
    assert_int_equal(footprint.metadata, metadata);
    assert_int_equal(footprint.splinter, 0);
    assert_int_equal(block_holding(heap, payload).size, size);
}

TEST(the_ledger_has_each_kind_of_block_and_the_unused_end_of_a_slab)
{
    struct ak_heap *heap = make_heap("hybrid");

    assert_footprint(heap, ak_malloc(heap, 1), 32, 8);
    assert_footprint(heap, ak_malloc(heap, 1001), 1024, 8);
    assert_footprint(heap, ak_malloc(heap, LARGE), LARGE + AK_PAGE, 16);
    assert_footprint(heap, first_object(heap, 100), 112, 0);
    /* The segment's header and fence, and what 36 objects leave of one. */
    assert_int_equal(heap->overhead_bytes, 24 + 8 + AK_PAGE - 36 * 112);
    finish_heap(heap);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(random_calls_keep_every_byte_and_invariant_on_all_paths),
        cmocka_unit_test(a_size_gets_slabs_after_two_pages_of_it_and_others_do_not),
        cmocka_unit_test(a_slab_goes_back_with_its_last_object),
        cmocka_unit_test(a_remainder_of_16_bytes_is_split_off_and_merges_again),
        cmocka_unit_test(realloc_grows_into_a_free_neighbour_and_shrinks_in_place),
        cmocka_unit_test(
            a_block_of_a_size_that_is_no_longer_mapped_grows_at_the_top_without_a_copy),
        cmocka_unit_test(a_large_block_grows_without_touching_its_pages_whatever_its_alignment),
        cmocka_unit_test(a_move_within_the_arena_keeps_zeros_and_writes_them_to_no_clean_page),
        cmocka_unit_test(aligned_requests_use_slabs_and_the_cache_but_no_block_that_is_not_aligned),
        cmocka_unit_test(an_aligned_request_looks_at_few_holes_before_it_takes_one_that_must_fit),
        cmocka_unit_test(the_pages_of_holes_and_of_the_top_go_back_and_live_ones_stay),
        cmocka_unit_test(free_segments_make_way_when_no_other_address_space_is_left),
        cmocka_unit_test(a_live_block_that_holds_its_key_is_live_to_free_realloc_and_the_validator),
        cmocka_unit_test(a_cached_block_serves_a_request_that_is_a_little_smaller_and_no_other),
        cmocka_unit_test(a_purge_that_was_in_vain_is_not_repeated),
        cmocka_unit_test(a_second_free_is_refused_wherever_the_block_has_gone),
        cmocka_unit_test(interior_and_foreign_pointers_are_refused),
        cmocka_unit_test(in_a_slab_only_the_start_of_an_object_can_be_freed),
        cmocka_unit_test(the_validator_names_each_broken_invariant_of_the_arena),
        cmocka_unit_test(the_validator_names_each_broken_invariant_of_slabs_and_the_cache),
        cmocka_unit_test(the_ledger_has_each_kind_of_block_and_the_unused_end_of_a_slab),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
