/* Compresses and checksums a context file's blocks, and writes them. */
#include "context/block_writer.h"

#include "base/system.h"
#include "context/lock.h"

#include <errno.h>
#include <zlib.h>

/* Higher levels save about a tenth of the bytes, in more time than the collector has. */
enum { ZSTD_LEVEL = 1 };

size_t ak_pending_block_bytes(const struct ak_pending_block *pending)
{
    size_t bytes = 0;

    for (size_t i = 0; i < AK_COLUMNS; i++)
        bytes += pending->columns[i].length;
    return bytes;
}

void ak_pending_block_release(struct ak_pending_block *pending)
{
    for (size_t i = 0; i < AK_COLUMNS; i++)
        ak_column_release(&pending->columns[i]);
}

void ak_block_writer_fail(struct ak_block_writer *file, const char *cause)
{
    if (!file->failed)
        ak_error_set(&file->failure, "cannot write it: %s", cause);
    file->failed = true;
}

static void put_bytes(struct ak_block_writer *file, const void *bytes, size_t length)
{
    if (!file->failed && !ak_write_fully(file->fd, bytes, length))
        ak_block_writer_fail(file, strerror(errno));
}

void ak_block_writer_start(struct ak_block_writer *file, int fd)
{
    uint8_t header[AK_FILE_HEADER_BYTES] = AK_CONTEXT_MAGIC;

    ak_store32(header + AK_MAGIC_BYTES, AK_CONTEXT_VERSION);
    ak_show_writing(fd);
    file->fd = fd;
    file->checksum = (uint32_t)crc32(0, header, sizeof header);
    file->zstd = ZSTD_createCCtx();
    if (!file->zstd)
        ak_block_writer_fail(file, "out of memory");
    put_bytes(file, header, sizeof header);
}

/* Each column is a zstd frame of its own, so that it gets its own entropy tables. */
static void pack_column(struct ak_block_writer *file, struct ak_column *column)
{
    size_t bytes = AK_LENGTH_BYTES + column->length;
    size_t room = ZSTD_compressBound(bytes), packed;
    uint8_t *out = ak_column_room(&file->block, room);

    if (!out || !ak_column_room(column, 0) || column->failed) {
        ak_block_writer_fail(file, "out of memory");
        return;
    }
    ak_store32(column->bytes, (uint32_t)column->length);
    packed = ZSTD_compressCCtx(file->zstd, out, room, column->bytes, bytes, ZSTD_LEVEL);
    if (ZSTD_isError(packed))
        ak_block_writer_fail(file, ZSTD_getErrorName(packed));
    else
        ak_column_keep(&file->block, out + packed);
}

static size_t used_columns(const struct ak_pending_block *pending)
{
    size_t count = AK_COLUMNS;

    while (count > 1 && !pending->columns[count - 1].length && !pending->columns[count - 1].failed)
        count--;
    return count;
}

/* The block goes out in one write, so that a reader of a growing file seldom sees half of one. */
static void put_block(struct ak_block_writer *file, uint32_t type, struct ak_pending_block *pending)
{
    static const uint8_t blank_header[AK_BLOCK_HEADER_BYTES];
    size_t columns = used_columns(pending), payload_bytes;
    uint8_t *header;

    file->block.length = 0;
    ak_column_bytes(&file->block, blank_header, sizeof blank_header);
    if (file->block.failed)
        ak_block_writer_fail(file, "out of memory");
    for (size_t i = 0; i < columns && !file->failed; i++)
        pack_column(file, &pending->columns[i]);
    if (file->failed)
        return;
    header = file->block.bytes + AK_LENGTH_BYTES;
    payload_bytes = file->block.length - AK_BLOCK_HEADER_BYTES;
    ak_store32(header + AK_AT_TYPE, type);
    ak_store32(header + AK_AT_COUNT, pending->count);
    ak_store32(header + AK_AT_CONTENT_BYTES,
               (uint32_t)(ak_pending_block_bytes(pending) + columns * AK_LENGTH_BYTES));
    ak_store32(header + AK_AT_PAYLOAD_BYTES, (uint32_t)payload_bytes);
    ak_store64(header + AK_AT_OPS, pending->ops);
    ak_store64(header + AK_AT_DIGEST, pending->digest);
    file->checksum = (uint32_t)crc32(crc32(file->checksum, header, AK_AT_CHECKSUM),
                                     header + AK_BLOCK_HEADER_BYTES, (uInt)payload_bytes);
    ak_store32(header + AK_AT_CHECKSUM, file->checksum);
    put_bytes(file, header, file->block.length);
}

void ak_block_writer_put(struct ak_block_writer *file, uint32_t type,
                         struct ak_pending_block *pending)
{
    if (pending->count && !file->failed)
        put_block(file, type, pending);
    pending->count = 0;
    for (size_t i = 0; i < AK_COLUMNS; i++)
        pending->columns[i].length = 0;
}

void ak_block_writer_release(struct ak_block_writer *file)
{
    ZSTD_freeCCtx(file->zstd);
    ak_column_release(&file->block);
}
