/* The account's live blocks, against sums that are made afresh at each moment. */
#include "account/blocks.h"
#include "support/dice.h"
#include "support/testing.h"

#include <string.h>

enum { SLOTS = 500, GROUPS = 40, PAGES = GROUPS * PAGES_IN_GROUP, PLACE = 80 << 10 };

#define HEAP (UINT64_C(1) << 40)
#define GROUP_BYTES (PAGES_IN_GROUP * AK_PAGE)

static void take(struct blocks *blocks, uint32_t slot, uint64_t address, uint64_t size)
{
    struct ak_op op = {.size = size, .slot = slot, .kind = size ? AK_OP_REALLOC : AK_OP_FREE};

    assert_true(blocks_follow(blocks, &op, &(struct ak_op_context){.address = address}, 1));
}

static void assert_counts(const struct blocks *blocks, const struct placed_block *model)
{
    static uint16_t payloads[PAGES];
    uint64_t live = 0, large = 0;

    memset(payloads, 0, sizeof payloads);
    for (const struct placed_block *block = model; block < model + SLOTS; block++) {
        live += block->size;
        large += block->size >= LARGE_BLOCK;
        for (uint64_t i = 0; block->size < LARGE_BLOCK && i < block->size; i++)
            payloads[(block->address + i - HEAP) / AK_PAGE]++;
    }
    assert_int_equal(blocks->live_bytes, live);
    assert_int_equal(blocks->large.count, large);
    for (size_t page = 0; page < PAGES; page++) {
        const uint16_t *group = blocks_in_group(blocks, (HEAP / AK_PAGE + page) / PAGES_IN_GROUP);

        assert_int_equal(group ? group[page % PAGES_IN_GROUP] : 0, payloads[page]);
    }
}

TEST(each_moment_counts_just_the_blocks_that_are_live_then)
{
    static struct placed_block model[SLOTS];
    struct blocks blocks = {0};
    uint64_t dice = 1;

    assert_true(blocks_reserve(&blocks, SLOTS));
    for (int moment = 0; moment < 40; moment++) {
        for (uint64_t ops = roll_below(&dice, 4 * SLOTS) >> moment % 8; ops; ops--) {
            uint32_t slot = (uint32_t)roll_below(&dice, SLOTS);

            model[slot].address = HEAP + (uint64_t)slot * PLACE + roll_below(&dice, PLACE / 2);
            model[slot].size = roll_below(&dice, PLACE / 2) >> roll_below(&dice, 20);
            take(&blocks, slot, model[slot].address, model[slot].size);
        }
        take(&blocks, AK_NO_SLOT, 0, 0);
        assert_true(blocks_settle(&blocks));
        assert_counts(&blocks, model);
    }
    blocks_release(&blocks);
}

TEST(a_block_that_no_moment_saw_still_shows_where_the_heap_is)
{
    const uint64_t first = HEAP / GROUP_BYTES, far = first + CACHED_GROUPS;
    struct blocks blocks = {0};

    assert_true(blocks_reserve(&blocks, 1));
    take(&blocks, 0, HEAP, 8);
    take(&blocks, 0, HEAP + GROUP_BYTES - 4, 8);
    take(&blocks, 0, far * GROUP_BYTES, 2 * GROUP_BYTES);
    take(&blocks, 0, 2 * HEAP, UINT64_C(1) << 30);
    take(&blocks, 0, 0, 0);
    assert_true(blocks_settle(&blocks));
    assert_int_equal(blocks.live_bytes, 0);
    assert_true(blocks_in_group(&blocks, first) && blocks_in_group(&blocks, first + 1));
    assert_true(blocks_in_group(&blocks, far) && blocks_in_group(&blocks, far + 1));
    assert_int_equal(blocks.small.indexes.count, 4);
    blocks_release(&blocks);
}

TEST(a_block_that_cannot_be_real_is_left_out)
{
    struct blocks blocks = {0};

    assert_true(blocks_reserve(&blocks, 4));
    take(&blocks, 0, HEAP + 64, 24);
    take(&blocks, 1, 0, 100);
    take(&blocks, 2, UINT64_MAX - 10, 100);
    take(&blocks, 3, HEAP + 128, UINT64_MAX);
    assert_true(blocks_settle(&blocks));
    assert_int_equal(blocks.live_bytes, 24);
    assert_int_equal(blocks.small.indexes.count, 1);
    blocks_release(&blocks);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(each_moment_counts_just_the_blocks_that_are_live_then),
        cmocka_unit_test(a_block_that_no_moment_saw_still_shows_where_the_heap_is),
        cmocka_unit_test(a_block_that_cannot_be_real_is_left_out),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
