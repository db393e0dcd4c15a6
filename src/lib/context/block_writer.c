#include "context/block_writer.h"

#include "base/system.h"

#include <errno.h>
#include <zlib.h>

/* Higher levels save about a tenth of the bytes, in more time than the collector has. */
enum { ZSTD_LEVEL = 1 };

size_t ak_draft_bytes(const struct ak_draft *draft)
{
    size_t bytes = 0;

    for (size_t i = 0; i < AK_COLUMNS; i++)
        bytes += draft->columns[i].length;
    return bytes;
}

void ak_draft_release(struct ak_draft *draft)
{
    for (size_t i = 0; i < AK_COLUMNS; i++)
        ak_column_release(&draft->columns[i]);
}

void ak_sink_fail(struct ak_sink *sink, const char *cause)
{
    if (!sink->failed)
        ak_error_set(&sink->failure, "cannot write it: %s", cause);
    sink->failed = true;
}

static void put_bytes(struct ak_sink *sink, const void *bytes, size_t length)
{
    if (!sink->failed && !ak_write_fully(sink->fd, bytes, length))
        ak_sink_fail(sink, strerror(errno));
}

void ak_sink_start(struct ak_sink *sink, int fd)
{
    uint8_t header[AK_FILE_HEADER_BYTES] = AK_CONTEXT_MAGIC;

    ak_store32(header + AK_MAGIC_BYTES, AK_CONTEXT_VERSION);
    sink->fd = fd;
    sink->checksum = (uint32_t)crc32(0, header, sizeof header);
    sink->zstd = ZSTD_createCCtx();
    if (!sink->zstd)
        ak_sink_fail(sink, "out of memory");
    put_bytes(sink, header, sizeof header);
}

/* Each column is a zstd frame of its own, so that it gets its own entropy tables. */
static void pack_column(struct ak_sink *sink, struct ak_column *column)
{
    size_t bytes = AK_LENGTH_BYTES + column->length;
    size_t room = ZSTD_compressBound(bytes), packed;
    uint8_t *out = ak_column_room(&sink->block, room);

    if (!out || !ak_column_room(column, 0) || column->failed) {
        ak_sink_fail(sink, "out of memory");
        return;
    }
    ak_store32(column->bytes, (uint32_t)column->length);
    packed = ZSTD_compressCCtx(sink->zstd, out, room, column->bytes, bytes, ZSTD_LEVEL);
    if (ZSTD_isError(packed))
        ak_sink_fail(sink, ZSTD_getErrorName(packed));
    else
        ak_column_keep(&sink->block, out + packed);
}

static size_t used_columns(const struct ak_draft *draft)
{
    size_t count = AK_COLUMNS;

    while (count > 1 && !draft->columns[count - 1].length && !draft->columns[count - 1].failed)
        count--;
    return count;
}

/* The block goes out in one write, so that a reader of a growing file seldom sees half of one. */
static void put_block(struct ak_sink *sink, uint32_t type, struct ak_draft *draft)
{
    static const uint8_t blank_header[AK_BLOCK_HEADER_BYTES];
    size_t columns = used_columns(draft), payload_bytes;
    uint8_t *header;

    sink->block.length = 0;
    ak_column_bytes(&sink->block, blank_header, sizeof blank_header);
    if (sink->block.failed)
        ak_sink_fail(sink, "out of memory");
    for (size_t i = 0; i < columns && !sink->failed; i++)
        pack_column(sink, &draft->columns[i]);
    if (sink->failed)
        return;
    header = sink->block.bytes + AK_LENGTH_BYTES;
    payload_bytes = sink->block.length - AK_BLOCK_HEADER_BYTES;
    ak_store32(header + AK_AT_TYPE, type);
    ak_store32(header + AK_AT_COUNT, draft->count);
    ak_store32(header + AK_AT_CONTENT_BYTES,
               (uint32_t)(ak_draft_bytes(draft) + columns * AK_LENGTH_BYTES));
    ak_store32(header + AK_AT_PAYLOAD_BYTES, (uint32_t)payload_bytes);
    ak_store64(header + AK_AT_OPS, draft->ops);
    ak_store64(header + AK_AT_DIGEST, draft->digest);
    sink->checksum = (uint32_t)crc32(crc32(sink->checksum, header, AK_AT_CHECKSUM),
                                     header + AK_BLOCK_HEADER_BYTES, (uInt)payload_bytes);
    ak_store32(header + AK_AT_CHECKSUM, sink->checksum);
    put_bytes(sink, header, sink->block.length);
}

void ak_sink_put(struct ak_sink *sink, uint32_t type, struct ak_draft *draft)
{
    if (draft->count && !sink->failed)
        put_block(sink, type, draft);
    draft->count = 0;
    for (size_t i = 0; i < AK_COLUMNS; i++)
        draft->columns[i].length = 0;
}

void ak_sink_release(struct ak_sink *sink)
{
    ZSTD_freeCCtx(sink->zstd);
    ak_column_release(&sink->block);
}
