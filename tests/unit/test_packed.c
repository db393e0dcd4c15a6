/* Ops on their way to a worker. */
#include "support/dice.h"
#include "support/testing.h"

#include "pass/packed.h"
#include "pass/touches.h"

enum { OPS = 20000, THREADS = 3000 };

static struct ak_op ops[OPS], got_ops[OPS];
static struct ak_op_context contexts[OPS], got_contexts[OPS];
static bool endings[OPS];
static _Alignas(8) char packed[OPS * AK_MOST_PACKED_BYTES];

/* Mostly `usual`, so that an op is seldom unusual in two ways. */
static uint64_t or_any(uint64_t *dice, uint64_t usual)
{
    return roll_below(dice, 12) ? usual : roll_any_width(dice);
}

static size_t round_trip(const struct ak_op_context *given, const uint64_t *last_ops)
{
    const char *end =
        ak_pack(&(struct ak_packing){0}, packed, &(struct ak_batch){ops, given, OPS}, 1, last_ops);

    assert_ptr_equal(ak_unpack(&(struct ak_packing){0}, packed, OPS,
                               (struct ak_unpacked){got_ops, got_contexts, endings}),
                     end);
    assert_memory_equal(got_ops, ops, sizeof ops);
    return (size_t)(end - packed);
}

TEST(all_that_a_replay_needs_comes_back_whatever_its_width)
{
    static const uint32_t kinds[] = {AK_OP_ALLOC, AK_OP_REALLOC, AK_OP_FREE};
    static uint64_t last_ops[THREADS];
    uint64_t dice = 1, line = 0, time_ms = 0;

    for (size_t i = 0; i < OPS; i++) {
        line = or_any(&dice, line + 1);
        time_ms = or_any(&dice, time_ms);
        ops[i] =
            (struct ak_op){or_any(&dice, i % 5 ? i : UINT64_MAX), or_any(&dice, i % 8200), line,
                           (uint32_t)or_any(&dice, AK_NO_SLOT), kinds[roll_below(&dice, 3)]};
        contexts[i] = (struct ak_op_context){.alignment = or_any(&dice, 0),
                                             .time_ms = (uint32_t)time_ms,
                                             .thread = (uint32_t)(or_any(&dice, i % 7) % THREADS),
                                             .stack = (uint32_t)roll(&dice),
                                             .call = (uint32_t)or_any(&dice, i % AK_CALL_KINDS)};
        last_ops[contexts[i].thread] = i + 1;
    }
    round_trip(contexts, last_ops);
    for (size_t i = 0; i < OPS; i++) {
        if (ops[i].size < AK_PARTLY_TOUCHED_FROM)
            got_contexts[i].stack = contexts[i].stack;
        assert_memory_equal(&got_contexts[i], &contexts[i], sizeof *contexts);
        assert_int_equal(endings[i], last_ops[contexts[i].thread] == i + 1);
    }
}

TEST(small_ops_take_the_fewest_bytes_though_threads_alternate)
{
    for (uint32_t i = 0; i < OPS; i++) {
        ops[i] = (struct ak_op){i, i % 8192, i + 1, i, AK_OP_ALLOC};
        contexts[i] = (struct ak_op_context){.address = i, .thread = i % 64, .stack = i};
    }
    assert_int_equal(round_trip(contexts, NULL), OPS * AK_FEWEST_PACKED_BYTES);
    assert_int_equal(round_trip(NULL, NULL), OPS * AK_FEWEST_PACKED_BYTES);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(all_that_a_replay_needs_comes_back_whatever_its_width),
        cmocka_unit_test(small_ops_take_the_fewest_bytes_though_threads_alternate),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
