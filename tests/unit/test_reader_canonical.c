/* Both forms of the fast path against the general parser of lines. */
#include "support/dice.h"
#include "support/reading.h"
#include "trace/line.h"
#include "trace/text.h"

#include <string.h>

/* The library holds only this machine's form, so the portable one is compiled here. */
#ifndef AK_PORTABLE
#define AK_PORTABLE
#endif
#define ak_canonical_parse parse_portably
#include "trace/canonical.c" /* NOLINT(bugprone-suspicious-include): see above */
#undef ak_canonical_parse

__typeof__(parse_portably) ak_canonical_parse;

enum { LINES = 200 };

static struct bytes random_lines(uint64_t *dice, uint64_t largest)
{
    struct bytes text = {0};

    bytes_repeat(&text, '7', AK_TEXT_MARGIN);
    for (int i = 0; i < LINES; i++) {
        struct ak_op op = {.kind = (uint32_t) "arf"[roll_below(dice, 3)]};

        op.id = roll_any_width(dice) % largest;
        op.size = roll_any_width(dice) % largest;
        print_op(&text, &op);
    }
    bytes_repeat(&text, 0, AK_TEXT_MARGIN);
    return text;
}

/* Returns how many lines `parse` took. */
static size_t assert_agrees(__typeof__(parse_portably) *parse, const struct bytes *text)
{
    const char *start = text->data + AK_TEXT_MARGIN, *next = start;
    const char *end = text->data + text->length - AK_TEXT_MARGIN;
    struct ak_op ops[LINES];
    size_t count = parse(&next, end, 10, ops, LINES);

    for (size_t i = 0; i < count; i++) {
        const char *line_end = start + strcspn(start, "\r\n");
        struct ak_line line;

        assert_int_equal(ak_line_parse(start, line_end, &line, NULL), AK_LINE_OP);
        line.op.line = 10 + i;
        line.op.slot = ops[i].slot = 0;
        assert_memory_equal(&ops[i], &line.op, sizeof line.op);
        start = line_end + 1;
    }
    assert_ptr_equal(next, start);
    return count;
}

TEST(the_portable_path_takes_every_canonical_line)
{
    uint64_t dice = 1;
    struct bytes text = random_lines(&dice, UINT64_C(1000000000000000000));

    assert_int_equal(assert_agrees(parse_portably, &text), LINES);
    bytes_release(&text);
}

TEST(whatever_a_fast_path_takes_it_reads_as_the_general_parser_does)
{
    static const char strays[] = "  \n\n\r\t09arfA/:#-\0\xb0";
    static const uint64_t largest[] = {1000, 101000000, UINT64_C(1) << 46, UINT64_MAX};
    uint64_t dice = 2;

    for (int round = 0; round < 4000; round++) {
        struct bytes text = random_lines(&dice, largest[round % 4]);
        size_t at = AK_TEXT_MARGIN + roll_below(&dice, text.length - 2 * AK_TEXT_MARGIN);

        text.data[at] = strays[roll_below(&dice, sizeof strays - 1)];
        assert_agrees(ak_canonical_parse, &text);
        assert_agrees(parse_portably, &text);
        bytes_release(&text);
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(the_portable_path_takes_every_canonical_line),
        cmocka_unit_test(whatever_a_fast_path_takes_it_reads_as_the_general_parser_does),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
