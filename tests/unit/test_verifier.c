/* The verifier, against a bump allocator that is given one fault at a time. */
#include "support/heaps.h"

#include "engine/pattern.h"
#include "engine/verifier.h"

#include <stdlib.h>
#include <string.h>

enum fault { NONE, MISALIGN, OVERLAP, SHORT_COPY, SHIFTED_COPY, SCRIBBLE, NO_MEMORY };

struct bump {
    struct ak_heap heap;
    enum fault fault;
    int calls;
    char *last;
    size_t used;
    _Alignas(16) char bytes[4096];
};

/* The faults of allocation strike at the second call. */
static void *alloc(struct ak_heap *heap, size_t size)
{
    struct bump *self = (struct bump *)heap;
    enum fault fault = ++self->calls == 2 ? self->fault : NONE;

    if (fault == NO_MEMORY)
        return NULL;
    if (fault == SCRIBBLE)
        self->last[5]++;
    self->last = self->bytes + self->used + (fault == MISALIGN ? 8 : fault == OVERLAP ? -16 : 0);
    self->used += ak_round_up(size, 16);
    return self->last;
}

static void *resize(struct ak_heap *heap, void *payload, size_t size)
{
    enum fault fault = ((struct bump *)heap)->fault;

    return memmove(alloc(heap, size), (char *)payload + (fault == SHIFTED_COPY ? 8 : 0),
                   fault == SHORT_COPY ? 32 : 33);
}

static bool release(struct ak_heap *heap, void *payload)
{
    (void)heap, (void)payload;
    return true;
}

static const struct ak_op ops[] = {
    {.kind = AK_OP_ALLOC, .id = 70, .size = 33, .slot = 0, .line = 5},
    {.kind = AK_OP_ALLOC, .id = 71, .size = 40, .slot = 1, .line = 6},
    {.kind = AK_OP_REALLOC, .id = 70, .size = 100, .slot = 0, .line = 8},
    {.kind = AK_OP_FREE, .id = 71, .slot = 1, .line = 9},
};

static bool replay(enum fault fault, size_t count, struct ak_error *error)
{
    static const struct ak_design design = {.alloc = alloc, .resize = resize, .release = release};
    struct bump bump = {.heap = {.design = &design, .alignment = 16}, .fault = fault};
    struct ak_verifier verifier;
    struct ak_engine engine;
    bool valid;

    assert_true(ak_engine_init(&engine, &bump.heap, 2, error));
    ak_verifier_start(&verifier, &engine);
    valid = ak_engine_run(&engine, &(struct ak_batch){ops, NULL, count}, error) &&
            ak_verifier_finish(&verifier, error);
    ak_verifier_release(&verifier);
    ak_engine_release(&engine);
    return valid;
}

static void assert_caught(enum fault fault, uint64_t op, const char *block, const char *words)
{
    struct ak_error error;

    assert_false(replay(fault, AK_COUNT(ops), &error));
    assert_int_equal(error.op, op);
    assert_int_equal(error.line, ops[op - 1].line);
    assert_contains(error.message, block);
    assert_contains(error.message, words);
}

TEST(a_sound_allocator_passes)
{
    struct ak_error error;

    assert_true(replay(NONE, AK_COUNT(ops), &error));
}

TEST(each_fault_is_reported_with_its_op_line_and_block)
{
    assert_caught(MISALIGN, 2, "block 71", "not aligned to 16");
    assert_caught(OVERLAP, 2, "block 71", "overlaps block 70");
    assert_caught(NO_MEMORY, 2, "block 71", "out of memory");
    assert_caught(SCRIBBLE, 3, "block 70", "overwritten at byte 5");
    assert_caught(SHORT_COPY, 3, "block 70", "byte 32 of 33 differs");
    assert_caught(SHIFTED_COPY, 3, "block 70", "byte 0 of 33 differs");
}

TEST(a_block_that_is_never_freed_is_checked_at_the_end)
{
    struct ak_error error;

    assert_false(replay(SCRIBBLE, 2, &error));
    assert_contains(error.message, "overwritten at byte 5");
}

TEST(a_huge_payload_is_covered_at_both_ends)
{
    enum { SIZE = 5 * AK_PATTERN_WHOLE + 3 };
    char *payload = test_malloc(SIZE);

    ak_pattern_fill(payload, 0, SIZE, 7);
    assert_int_equal(ak_pattern_check(payload, SIZE, SIZE, 7), SIZE);
    payload[SIZE - 1]++;
    assert_int_equal(ak_pattern_check(payload, SIZE, SIZE, 7), SIZE - 1);
    payload[AK_PATTERN_WHOLE - 1]++;
    assert_int_equal(ak_pattern_check(payload, SIZE, SIZE, 7), AK_PATTERN_WHOLE - 1);
    test_free(payload);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_sound_allocator_passes),
        cmocka_unit_test(each_fault_is_reported_with_its_op_line_and_block),
        cmocka_unit_test(a_block_that_is_never_freed_is_checked_at_the_end),
        cmocka_unit_test(a_huge_payload_is_covered_at_both_ends),
    };

    return cmocka_run_group_tests(tests, NULL, NULL);
}
