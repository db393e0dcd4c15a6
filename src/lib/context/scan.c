/* Reads, verifies and decompresses a context file's blocks, one at a time. */
#include "context/scan.h"

#include <errno.h>
#include <inttypes.h>
#include <unistd.h>
#include <zlib.h>

struct ak_scan ak_scan_start(struct ak_extent extent)
{
    return (struct ak_scan){
        .extent = extent, .end = AK_FILE_HEADER_BYTES, .checksum = extent.checksum};
}

void ak_scan_release(struct ak_scan *scan)
{
    ak_array_release(&scan->payload);
    ak_array_release(&scan->content);
    ZSTD_freeDCtx(scan->zstd);
    scan->zstd = NULL;
}

static enum ak_scan_result read_at(const struct ak_scan *scan, uint64_t offset, uint8_t *into,
                                   size_t bytes)
{
    if (offset + bytes > scan->extent.bytes)
        return AK_SCAN_OVER;
    for (size_t done = 0; done < bytes;) {
        ssize_t got = pread(scan->extent.fd, into + done, bytes - done, (off_t)(offset + done));

        if (got > 0)
            done += (size_t)got;
        else if (!got)
            return AK_SCAN_OVER;
        else if (errno != EINTR)
            return AK_SCAN_FAILED;
    }
    return AK_SCAN_OK;
}

enum ak_scan_result ak_scan_next(struct ak_scan *scan)
{
    uint8_t bytes[AK_BLOCK_HEADER_BYTES];
    enum ak_scan_result result = read_at(scan, scan->end, bytes, sizeof bytes);

    scan->start = scan->end;
    if (result != AK_SCAN_OK)
        return result;
    scan->header = (struct ak_block_header){
        .type = ak_load32(bytes + AK_AT_TYPE),
        .count = ak_load32(bytes + AK_AT_COUNT),
        .content_bytes = ak_load32(bytes + AK_AT_CONTENT_BYTES),
        .payload_bytes = ak_load32(bytes + AK_AT_PAYLOAD_BYTES),
        .ops = ak_load64(bytes + AK_AT_OPS),
        .digest = ak_load64(bytes + AK_AT_DIGEST),
    };
    scan->header_checksum = (uint32_t)crc32(scan->checksum, bytes, AK_AT_CHECKSUM);
    scan->checksum = ak_load32(bytes + AK_AT_CHECKSUM);
    scan->end += sizeof bytes + scan->header.payload_bytes;
    /* Every record takes at least a byte, which bounds all that is sized from a count. */
    if (scan->header.content_bytes > AK_MAX_CONTENT ||
        scan->header.payload_bytes > AK_MAX_PAYLOAD ||
        scan->header.count > scan->header.content_bytes)
        return AK_SCAN_DAMAGED;
    return AK_SCAN_OK;
}

enum ak_scan_result ak_scan_verify(struct ak_scan *scan)
{
    uint32_t bytes = scan->header.payload_bytes;
    enum ak_scan_result result;

    if (!ak_array_reserve(&scan->payload, bytes + 1, 1))
        return AK_SCAN_FAILED;
    result = read_at(scan, scan->end - bytes, scan->payload.items, bytes);
    if (result == AK_SCAN_OK &&
        crc32(scan->header_checksum, scan->payload.items, bytes) != scan->checksum)
        return AK_SCAN_DAMAGED;
    return result;
}

static bool require(enum ak_scan_result result, struct ak_error *error)
{
    if (result == AK_SCAN_FAILED)
        return ak_fail(error, "cannot read its context file: %s", strerror(errno));
    if (result != AK_SCAN_OK)
        return ak_fail(error, "its context file changed while it was being read");
    return true;
}

bool ak_scan_step(struct ak_scan *scan, struct ak_error *error)
{
    return require(ak_scan_next(scan), error);
}

bool ak_scan_reject(const struct ak_scan *scan, struct ak_error *error)
{
    return ak_fail(error,
                   "its context file has a malformed block at byte %" PRIu64
                   "; remove that file to go on without it",
                   scan->start);
}

/* Columns that are missing are empty, and those beyond the known ones are for later versions. */
static bool split_columns(struct ak_scan *scan)
{
    struct ak_cursor content = {scan->content.items, scan->header.content_bytes, false};

    memset(scan->columns, 0, sizeof scan->columns);
    for (size_t i = 0; i < AK_COLUMNS && content.left && !content.failed; i++) {
        struct ak_cursor length = ak_take_bytes(&content, AK_LENGTH_BYTES);

        if (!content.failed)
            scan->columns[i] = ak_take_bytes(&content, ak_load32(length.at));
    }
    return !content.failed;
}

bool ak_scan_unpack(struct ak_scan *scan, struct ak_error *error)
{
    size_t bytes = scan->header.content_bytes;

    if (!require(ak_scan_verify(scan), error))
        return false;
    if (!scan->zstd)
        scan->zstd = ZSTD_createDCtx();
    if (!scan->zstd || !ak_array_reserve(&scan->content, bytes + 1, 1))
        return ak_fail(error, "out of memory for its context file");
    if (ZSTD_decompressDCtx(scan->zstd, scan->content.items, bytes, scan->payload.items,
                            scan->header.payload_bytes) != bytes ||
        !split_columns(scan))
        return ak_scan_reject(scan, error);
    return true;
}

bool ak_scan_count_tables(const struct ak_scan *scan, uint32_t *threads, uint32_t *nodes)
{
    *threads += scan->header.type == AK_BLOCK_THREADS ? scan->header.count : 0;
    *nodes += scan->header.type == AK_BLOCK_NODES ? scan->header.count : 0;
    return *threads <= AK_MAX_RECORDS && *nodes <= AK_MAX_RECORDS;
}

bool ak_scan_is_sound(const struct ak_scan *scan, struct ak_error *error)
{
    for (size_t i = 0; i < AK_COLUMNS; i++)
        if (scan->columns[i].failed)
            return ak_scan_reject(scan, error);
    return true;
}
