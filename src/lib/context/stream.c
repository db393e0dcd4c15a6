/* Gathers ops from the columns of their blocks: the reverse of encode.c. */
#include "context/stream.h"

#include <stdlib.h>

enum { AT_ONCE = 256 };

struct ak_context_stream {
    struct ak_scan scan;
    uint64_t ops_left;       /* that have a context */
    uint32_t block_ops_left; /* in the current block */
    uint32_t threads, nodes; /* in the blocks before it */
    struct {
        uint32_t thread;
        uint32_t time_ms;
        uint64_t run; /* ops left at that time */
        uint32_t top_stack;
        uint64_t addresses[AK_LANES];
    } last;
};

struct ak_context_stream *ak_context_stream_over(struct ak_extent extent, uint64_t ops,
                                                 struct ak_error *error)
{
    struct ak_context_stream *stream = calloc(1, sizeof *stream);

    if (!stream) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    stream->scan = ak_scan_start(extent);
    stream->ops_left = ops;
    return stream;
}

static bool next_block(struct ak_context_stream *stream, struct ak_error *error)
{
    const struct ak_block_header *header = &stream->scan.header;

    do {
        if (!ak_scan_step(&stream->scan, error))
            return false;
        if (!ak_scan_count_tables(&stream->scan, &stream->threads, &stream->nodes))
            return ak_scan_reject(&stream->scan, error);
    } while (header->type != AK_BLOCK_OPS);
    if (!ak_scan_unpack(&stream->scan, error))
        return false;
    memset(&stream->last, 0, sizeof stream->last);
    stream->block_ops_left = header->count;
    return true;
}

/* Returns for how many ops, at most `count`, the time stays as it is now. */
static size_t take_time(struct ak_context_stream *stream, size_t count)
{
    struct ak_cursor *column = &stream->scan.columns[AK_OPS_TIME];

    if (!stream->last.run) {
        stream->last.run = ak_take_number(column);
        stream->last.time_ms = (uint32_t)ak_min(ak_take_number(column), UINT32_MAX);
        column->failed |= !stream->last.run;
    }
    count = stream->last.run ? ak_min(count, stream->last.run) : count;
    stream->last.run -= ak_min(count, stream->last.run);
    return count;
}

/* Fills in all but addresses and stacks. Lists the ops that have those, and returns their number.
 */
static size_t take_heads(struct ak_context_stream *stream, struct ak_cursor heads,
                         struct ak_op_context *contexts, uint16_t *with_block)
{
    struct ak_cursor *columns = stream->scan.columns;
    uint32_t thread = stream->last.thread, time_ms = stream->last.time_ms;
    size_t listed = 0;

    for (size_t i = 0; i < heads.left; i++) {
        uint32_t head = heads.at[i], call = head & AK_HEAD_CALL;

        if (ak_unlikely(head & AK_HEAD_THREAD))
            thread = ak_take_at_most(&columns[AK_OPS_THREAD], stream->threads);
        contexts[i] = (struct ak_op_context){.time_ms = time_ms,
                                             .thread = thread,
                                             .call = call < AK_CALL_KINDS ? call : AK_CALL_UNKNOWN};
        if (ak_unlikely(head & AK_HEAD_ALIGNMENT))
            contexts[i].alignment = ak_take_number(&columns[AK_OPS_ALIGNMENT]);
        with_block[listed] = (uint16_t)i;
        listed += (head & AK_HEAD_BLOCK) != 0;
    }
    stream->last.thread = thread;
    return listed;
}

static void take_blocks(struct ak_context_stream *stream, struct ak_op_context *contexts,
                        const uint16_t *with_block, size_t count)
{
    struct ak_cursor *addresses = &stream->scan.columns[AK_OPS_ADDRESS];
    struct ak_cursor *stacks = &stream->scan.columns[AK_OPS_STACK];
    uint64_t steps[AT_ONCE], codes[AT_ONCE], top_stack = stream->last.top_stack;

    ak_take_numbers(addresses, steps, count);
    ak_take_numbers(stacks, codes, count);
    for (size_t i = 0; i < count; i++) {
        struct ak_op_context *context = &contexts[with_block[i]];
        uint64_t *lane = &stream->last.addresses[context->thread % AK_LANES];
        uint64_t stack = codes[i] / 2 + (codes[i] % 2 ? top_stack + 1 : 0);

        if (ak_unlikely(stack > stream->nodes)) {
            stacks->failed = true;
            stack = 0;
        }
        top_stack = ak_max(top_stack, stack);
        context->stack = (uint32_t)stack;
        context->address = *lane += ak_unzigzag_step(steps[i]);
    }
    stream->last.top_stack = (uint32_t)top_stack;
}

/* Takes 1 to `count` ops, and returns how many. It goes column by column, since which ops have a
 * block cannot be predicted. */
static size_t take_ops(struct ak_context_stream *stream, struct ak_op_context *contexts,
                       size_t count)
{
    uint16_t with_block[AT_ONCE];
    struct ak_cursor heads;

    count = take_time(stream, ak_min(count, AT_ONCE));
    heads = ak_take_bytes(&stream->scan.columns[AK_OPS_HEAD], count);
    take_blocks(stream, contexts, with_block, take_heads(stream, heads, contexts, with_block));
    return count;
}

bool ak_context_stream_read(struct ak_context_stream *stream, struct ak_op_context *contexts,
                            size_t count, struct ak_error *error)
{
    size_t done = 0;

    while (done < count && stream->ops_left) {
        size_t part;

        if (!stream->block_ops_left && !next_block(stream, error))
            return false;
        part = ak_min(count - done, ak_min(stream->block_ops_left, stream->ops_left));
        part = take_ops(stream, contexts + done, part);
        done += part;
        stream->block_ops_left -= (uint32_t)part;
        stream->ops_left -= part;
        if (!ak_scan_is_sound(&stream->scan, error))
            return false;
    }
    if (done < count)
        memset(contexts + done, 0, (count - done) * sizeof *contexts);
    return true;
}

void ak_context_stream_close(struct ak_context_stream *stream)
{
    if (!stream)
        return;
    ak_scan_release(&stream->scan);
    free(stream);
}
