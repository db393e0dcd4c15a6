/* Seeded properties of the whole reader. */
#include "base/bits.h"
#include "support/dice.h"
#include "support/reading.h"

#include <ctype.h>
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define PICK(dice, texts) (texts)[roll_below(dice, AK_COUNT(texts))]

enum { OPS = 30000 };

/* Returns how many lines it printed. The op is on the last. */
static unsigned print_irregular(struct bytes *text, const struct ak_op *op, uint64_t *dice)
{
    static const char *const before[] = {"", " ", "\t", "#\r\n", " \n", "w 1 2\n"};
    static const char *const gaps[] = {" ", " ", "\t", "   ", " 0"};
    static const char *const ends[] = {"\n", "\r\n", "\r", " \n", "#x\n", " 99\n", "\tx y\r\n"};
    const char *start = PICK(dice, before);

    bytes_print(text, "%s%c", start, roll_below(dice, 3) ? (int)op->kind : toupper((int)op->kind));
    bytes_print(text, "%s%" PRIu64, PICK(dice, gaps), op->id);
    if (op->kind != AK_OP_FREE)
        bytes_print(text, "%s%" PRIu64, PICK(dice, gaps), op->size);
    bytes_print(text, "%s", PICK(dice, ends));
    return strchr(start, '\n') ? 2 : 1;
}

static void widen_to_utf16(struct bytes *text)
{
    struct bytes wide = {0};

    bytes_add(&wide, "\xff\xfe", 2);
    for (size_t i = 0; i < text->length; i++)
        bytes_add(&wide, (char[]){text->data[i], 0}, 2);
    bytes_release(text);
    *text = wide;
}

TEST(irregular_renderings_read_as_the_canonical_one)
{
    static const unsigned irregular_percent[] = {0, 1, 50, 100};
    static const size_t batches[] = {1, 7, 4096};

    for (uint64_t seed = 0; seed < 12; seed++) {
        struct ak_op *ops = random_ops(seed, OPS);
        struct bytes text = {0};
        const struct reading *reading;
        uint64_t dice = seed, line = 0;

        for (size_t i = 0; i < OPS; i++) {
            if (roll_below(&dice, 100) < irregular_percent[seed % 4]) {
                line += print_irregular(&text, &ops[i], &dice);
            } else {
                print_op(&text, &ops[i]);
                line++;
            }
            ops[i].line = line;
        }
        if (seed >= 8)
            widen_to_utf16(&text);
        write_file("random", text.data, text.length);
        reading = read_in_batches("random", AK_READ_STRICT, batches[seed % 3]);
        assert_clean(reading);
        assert_same_ops(reading, ops, OPS);
        for (size_t i = 0; i < OPS; i++)
            assert_int_equal(reading->ops[i].line, ops[i].line);
        bytes_release(&text);
        free(ops);
    }
}

TEST(a_buffer_border_may_fall_on_any_byte_of_an_op)
{
    for (size_t before = 0; before < 32; before++) {
        struct bytes text = {0};
        const struct reading *reading;

        bytes_repeat(&text, '#', 65535 - before);
        bytes_print(&text, "\na 123 45678\nr 123 9\r\nf 123");
        reading = read_bytes(&text);
        assert_clean(reading);
        assert_ops(reading, "a 123 45678\nr 123 9\nf 123\n");
        assert_int_equal(reading->ops[2].line, 4);
        bytes_release(&text);
    }
}

TEST(junk_is_read_or_refused_in_printable_words)
{
    static const char alphabet[] = "arfw  \n\n\r0123-#\0\xff\xfe\x1f\x8b\xc2";
    uint64_t dice = 5;

    for (int round = 0; round < 1000; round++) {
        struct bytes junk = {0};
        const struct reading *reading;

        bytes_print(&junk, "%s", round % 2 ? "a 0 1\n" : "");
        for (uint64_t left = roll_below(&dice, 24); left; left--)
            bytes_repeat(&junk, PICK(&dice, alphabet), 1);
        reading = read_bytes(&junk);
        assert_true(reading->count >= (size_t)round % 2);
        assert_true(!reading->failed || (reading->error.line && reading->error.message[0]));
        for (const char *at = reading->error.message; *at; at++)
            assert_true(isprint((unsigned char)*at));
        bytes_release(&junk);
    }
}

enum { SLOT_OPS = 300000 };

/* Mostly the next id or a recent one, as in a recording; now and then any other. */
static struct bytes print_wandering_ids(uint64_t dice, uint64_t stride, uint64_t odd_one_in)
{
    struct bytes text = {0};
    uint64_t next = 0;

    for (size_t i = 0; i < SLOT_OPS; i++) {
        struct ak_op op = {.kind = AK_OP_ALLOC};

        if (!roll_below(&dice, odd_one_in)) {
            op.kind = (uint32_t) "arf"[roll_below(&dice, 3)];
            op.id = roll_below(&dice, next + 400);
        } else if (!next || roll_below(&dice, 2)) {
            op.id = next++;
        } else {
            op.kind = AK_OP_FREE;
            op.id = next - 1 - roll_below(&dice, roll_below(&dice, 9) ? ak_min(next, 3) : next);
        }
        op.id *= stride;
        print_op(&text, &op);
    }
    return text;
}

static void assert_slots_follow_blocks(const struct reading *reading, uint64_t stride)
{
    uint32_t *held = calloc(SLOT_OPS + 400, sizeof *held); /* by id: its slot + 1 */
    bool *in_use = calloc(SLOT_OPS, sizeof *in_use);
    size_t live = 0, most_live = 0;

    assert_int_equal(reading->count, SLOT_OPS);
    for (const struct ak_op *op = reading->ops; op < reading->ops + SLOT_OPS; op++) {
        uint32_t *slot = &held[op->id / stride];

        if (op->kind == AK_OP_ALLOC || (op->kind == AK_OP_REALLOC && !*slot)) {
            most_live = ak_max(most_live, ++live);
            assert_true(op->slot < most_live && !in_use[op->slot]);
            in_use[op->slot] = true;
            *slot = op->slot + 1;
        }
        assert_int_equal(op->slot, *slot ? *slot - 1 : AK_NO_SLOT);
        if (op->kind == AK_OP_FREE && *slot) {
            in_use[op->slot] = false;
            *slot = 0;
            live--;
        }
    }
    free(held);
    free(in_use);
}

TEST(each_block_keeps_a_slot_of_its_own_below_the_most_ever_live)
{
    static const uint64_t shapes[][2] = {
        {1, UINT64_MAX}, {1, 5000}, {1, 4}, {48, 50}, {1 << 30, 9}};

    for (size_t i = 0; i < AK_COUNT(shapes); i++) {
        struct bytes text = print_wandering_ids(i, shapes[i][0], shapes[i][1]);

        assert_slots_follow_blocks(read_bytes(&text), shapes[i][0]);
        bytes_release(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(irregular_renderings_read_as_the_canonical_one),
        cmocka_unit_test(a_buffer_border_may_fall_on_any_byte_of_an_op),
        cmocka_unit_test(junk_is_read_or_refused_in_printable_words),
        cmocka_unit_test(each_block_keeps_a_slot_of_its_own_below_the_most_ever_live),
    };

    return cmocka_run_group_tests(tests, enter_scratch_folder, leave_scratch_folder);
}
