/* Encodes the context of each op into the columns of a block: the reverse of stream.c. */
#include "context/encode.h"

#include "context/digest.h"

/* Few enough that the second pass over them finds them in the first-level cache. */
enum { RUN = 256 };

static void end_time_run(struct ak_encoder *encoder)
{
    struct ak_column *times = &encoder->pending.columns[AK_OPS_TIME];

    if (!encoder->last.run)
        return;
    ak_column_number(times, encoder->last.run);
    ak_column_number(times, encoder->last.time_ms);
    encoder->last.run = 0;
}

static void encode_times(struct ak_encoder *encoder, const struct ak_op_context *contexts,
                         size_t count)
{
    for (size_t i = 0; i < count; i++) {
        if (contexts[i].time_ms != encoder->last.time_ms)
            end_time_run(encoder);
        encoder->last.time_ms = contexts[i].time_ms;
        encoder->last.run++;
    }
}

/* The first pass. Which ops are frees cannot be predicted, so it lists the others without a branch,
 * and returns how many they are. */
static size_t encode_heads(struct ak_encoder *encoder, const struct ak_op *ops,
                           const struct ak_op_context *contexts, size_t count, uint8_t *heads,
                           uint8_t *with_block)
{
    uint64_t digest = encoder->pending.digest;
    uint32_t thread = encoder->last.thread, time_ms = encoder->last.time_ms, other_times = 0;
    size_t blocks = 0;

    for (size_t i = 0; i < count; i++) {
        const struct ak_op_context *context = &contexts[i];
        bool has_block = ops[i].kind != AK_OP_FREE;
        uint32_t head = (context->call & AK_HEAD_CALL) | (uint32_t)has_block * AK_HEAD_BLOCK;

        /* Before the stores of bytes, after which all would be loaded again. */
        digest = ak_digest_op(digest, &ops[i]);
        other_times |= context->time_ms ^ time_ms;
        if (ak_unlikely(context->thread != thread)) {
            thread = context->thread;
            head |= AK_HEAD_THREAD;
            ak_column_number(&encoder->pending.columns[AK_OPS_THREAD], thread);
        }
        heads[i] = (uint8_t)head;
        with_block[blocks] = (uint8_t)i;
        blocks += has_block;
    }
    if (other_times)
        encode_times(encoder, contexts, count);
    else
        encoder->last.run += (uint32_t)count;
    encoder->pending.digest = digest;
    encoder->last.thread = thread;
    return blocks;
}

/* A known stack is coded by its number, which repeats when a loop does and so suits zstd. A new
 * stack is coded by its distance above `top`, the highest number so far, which is small. */
static uint64_t stack_code(uint32_t stack, uint32_t top)
{
    return stack > top ? (uint64_t)(stack - top) * 2 - 1 : (uint64_t)stack * 2;
}

static bool encode_run(struct ak_encoder *encoder, const struct ak_op *ops,
                       const struct ak_op_context *contexts, size_t count)
{
    struct ak_column *columns = encoder->pending.columns;
    uint8_t *heads = ak_column_room(&columns[AK_OPS_HEAD], count);
    uint8_t *addresses = ak_column_room(&columns[AK_OPS_ADDRESS], count * AK_NUMBER_BYTES);
    uint8_t *stacks = ak_column_room(&columns[AK_OPS_STACK], count * AK_NUMBER_BYTES);
    uint32_t top = encoder->last.top_stack;
    uint8_t with_block[RUN] = {0};
    size_t blocks;

    if (!heads || !addresses || !stacks)
        return false;
    blocks = encode_heads(encoder, ops, contexts, count, heads, with_block);
    for (size_t i = 0; i < blocks; i++) {
        struct ak_op_context context = contexts[with_block[i]];
        uint64_t *lane = &encoder->last.addresses[context.thread % AK_LANES];
        uint64_t step = context.address - *lane;

        if (ak_unlikely(context.alignment)) {
            heads[with_block[i]] |= AK_HEAD_ALIGNMENT;
            ak_column_number(&columns[AK_OPS_ALIGNMENT], context.alignment);
        }
        *lane = context.address;
        addresses = ak_put_number(addresses, ak_zigzag_step(step));
        stacks = ak_put_number(stacks, stack_code(context.stack, top));
        top = (uint32_t)ak_max(top, context.stack);
    }
    ak_column_keep(&columns[AK_OPS_HEAD], heads + count);
    ak_column_keep(&columns[AK_OPS_ADDRESS], addresses);
    ak_column_keep(&columns[AK_OPS_STACK], stacks);
    encoder->last.top_stack = top;
    encoder->pending.count += (uint32_t)count;
    encoder->pending.ops += count;
    return true;
}

bool ak_encode(struct ak_encoder *encoder, const struct ak_op *ops,
               const struct ak_op_context *contexts, size_t count)
{
    for (size_t done = 0; done < count; done += RUN)
        if (!encode_run(encoder, ops + done, contexts + done, ak_min(count - done, RUN)))
            return false;
    return true;
}

void ak_encoder_seal(struct ak_encoder *encoder)
{
    end_time_run(encoder);
    memset(&encoder->last, 0, sizeof encoder->last);
}
