/* Gathers ops from the columns of their blocks: the reverse of encode.c. */
#include "context/stream.h"

#include <stdlib.h>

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

static uint32_t take_time(struct ak_context_stream *stream, struct ak_cursor *column)
{
    if (ak_unlikely(!stream->last.run)) {
        stream->last.run = ak_take_number(column);
        stream->last.time_ms = (uint32_t)ak_min(ak_take_number(column), UINT32_MAX);
        column->failed |= !stream->last.run;
    }
    stream->last.run--;
    return stream->last.time_ms;
}

static uint32_t take_stack(struct ak_context_stream *stream, struct ak_cursor *column)
{
    uint64_t code = ak_take_number(column);
    uint64_t stack = code / 2 + (code % 2 ? stream->last.top_stack + UINT64_C(1) : 0);

    if (ak_unlikely(stack > stream->nodes)) {
        column->failed = true;
        return 0;
    }
    stream->last.top_stack = (uint32_t)ak_max(stream->last.top_stack, stack);
    return (uint32_t)stack;
}

static struct ak_op_context take_op(struct ak_context_stream *stream)
{
    struct ak_cursor *columns = stream->scan.columns;
    uint32_t head = ak_take_byte(&columns[AK_OPS_HEAD]), call = head & AK_HEAD_CALL;
    struct ak_op_context context = {.call = call < AK_CALL_KINDS ? call : AK_CALL_UNKNOWN};

    context.time_ms = take_time(stream, &columns[AK_OPS_TIME]);
    if (head & AK_HEAD_THREAD)
        stream->last.thread = ak_take_at_most(&columns[AK_OPS_THREAD], stream->threads);
    context.thread = stream->last.thread;
    if (head & AK_HEAD_ALIGNMENT)
        context.alignment = ak_take_number(&columns[AK_OPS_ALIGNMENT]);
    if (head & AK_HEAD_BLOCK) {
        uint64_t *lane = &stream->last.addresses[context.thread % AK_LANES];

        *lane += ak_unzigzag_step(ak_take_number(&columns[AK_OPS_ADDRESS]));
        context.address = *lane;
        context.stack = take_stack(stream, &columns[AK_OPS_STACK]);
    }
    return context;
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
        for (size_t i = 0; i < part; i++)
            contexts[done++] = take_op(stream);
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
