/* Loads, normalizes and streams the editable form of a trace. */
#include "replay/shrink/testcase.h"

#include "base/bits.h"

#include <stdlib.h>
#include <string.h>

enum { HEADER_LINES = 4, STREAM_OPS = 512 };

#define NOT_LIVE UINT32_MAX

bool testcase_init(struct testcase *testcase, size_t capacity, struct ak_error *error)
{
    *testcase = (struct testcase){calloc(capacity + 1, sizeof *testcase->steps),
                                  calloc(capacity + 1, sizeof *testcase->numbers), 0};
    return (testcase->steps && testcase->numbers) || ak_fail(error, "out of memory for its ops");
}

void testcase_release(struct testcase *testcase)
{
    free(testcase->steps);
    free(testcase->numbers);
    *testcase = (struct testcase){0};
}

void testcase_copy(struct testcase *to, const struct testcase *from)
{
    memcpy(to->steps, from->steps, from->count * sizeof *from->steps);
    to->count = from->count;
}

struct loader {
    struct testcase *testcase;
    uint64_t ops_left;
    uint32_t blocks;
    uint32_t *slot_blocks; /* by slot: 1 + the block that is there, or 0 */
};

static void load_op(struct loader *loader, const struct ak_op *op,
                    const struct ak_op_context *context)
{
    uint32_t *slot_block = &loader->slot_blocks[op->slot];
    struct step step = {.size = op->size, .kind = (uint8_t)op->kind};

    if (op->kind == AK_OP_ALLOC || !*slot_block) {
        *slot_block = ++loader->blocks;
        step.kind = AK_OP_ALLOC;
        step.is_zeroed = context && context->call == AK_CALL_CALLOC;
        if (context && ak_is_power_of_two(context->alignment))
            step.align_bits = (uint8_t)(1 + __builtin_ctzll(context->alignment));
    }
    step.block = *slot_block - 1;
    if (op->kind == AK_OP_FREE)
        *slot_block = 0;
    loader->testcase->steps[loader->testcase->count++] = step;
}

static bool load_batch(void *state, const struct ak_batch *batch)
{
    struct loader *loader = state;

    for (size_t i = 0; i < batch->count && loader->ops_left; i++, loader->ops_left--)
        if (batch->ops[i].slot != AK_NO_SLOT)
            load_op(loader, &batch->ops[i], batch->contexts ? &batch->contexts[i] : NULL);
    return loader->ops_left;
}

bool testcase_load(struct testcase *testcase, const struct ak_input *input, uint64_t ops,
                   struct ak_error *error)
{
    struct loader loader = {testcase, ops, 0, calloc(input->survey.slots + 1UL, sizeof(uint32_t))};
    bool done = loader.slot_blocks ? ak_input_stream(input, true, load_batch, &loader, error)
                                   : ak_fail(error, "out of memory for its blocks");

    free(loader.slot_blocks);
    return done;
}

void testcase_normalize(struct testcase *testcase)
{
    uint32_t blocks = 0;
    size_t kept = 0;

    for (size_t i = 0; i < testcase->count; i++)
        testcase->numbers[i] = NOT_LIVE;
    for (size_t i = 0; i < testcase->count; i++) {
        struct step step = testcase->steps[i];
        uint32_t *number = &testcase->numbers[step.block];

        if (step.kind == AK_OP_ALLOC)
            *number = blocks++;
        if (step.kind == STEP_REMOVED || *number == NOT_LIVE)
            continue;
        step.block = *number;
        testcase->steps[kept++] = step;
        if (step.kind == AK_OP_FREE)
            *number = NOT_LIVE;
    }
    testcase->count = kept;
}

bool testcase_needs_context(const struct testcase *testcase)
{
    for (size_t i = 0; i < testcase->count; i++)
        if (testcase->steps[i].is_zeroed || testcase->steps[i].align_bits)
            return true;
    return false;
}

static struct ak_op_context context_of(const struct step *step)
{
    if (step->align_bits)
        return (struct ak_op_context){.call = AK_CALL_POSIX_MEMALIGN,
                                      .alignment = UINT64_C(1) << (step->align_bits - 1)};
    return (struct ak_op_context){.call = step->is_zeroed               ? AK_CALL_CALLOC
                                          : step->kind == AK_OP_ALLOC   ? AK_CALL_MALLOC
                                          : step->kind == AK_OP_REALLOC ? AK_CALL_REALLOC
                                                                        : AK_CALL_FREE};
}

void testcase_stream(const struct testcase *testcase, ak_batch_consumer *consume, void *state)
{
    struct ak_op ops[STREAM_OPS];
    struct ak_op_context contexts[STREAM_OPS];
    struct ak_batch batch = {ops, testcase_needs_context(testcase) ? contexts : NULL, 0};

    for (size_t at = 0; at < testcase->count; at += batch.count) {
        batch.count = ak_min(testcase->count - at, STREAM_OPS);
        for (size_t i = 0; i < batch.count; i++) {
            const struct step *step = &testcase->steps[at + i];

            ops[i] = (struct ak_op){.id = step->block,
                                    .size = step->size,
                                    .line = HEADER_LINES + at + i + 1,
                                    .slot = step->block,
                                    .kind = step->kind};
            contexts[i] = context_of(step);
        }
        if (!consume(state, &batch))
            return;
    }
}

static bool stream(void *testcase, ak_batch_consumer *consume, void *state, struct ak_error *error)
{
    (void)error;
    testcase_stream(testcase, consume, state);
    return true;
}

struct ak_feed_source testcase_ops(const struct testcase *testcase)
{
    return (struct ak_feed_source){stream, (void *)testcase};
}
