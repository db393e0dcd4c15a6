/* Writes a .rep trace, plain or zstd, and patches its header at the end. */
#include "trace/writer.h"

#include "base/atomic_file.h"
#include "base/bits.h"
#include "base/system.h"
#include "trace/header.h"

#include <endian.h>
#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include <zstd.h>

enum {
    TEXT_BYTES = 128 << 10,
    LINE_ROOM = 64,     /* the longest line, and what the wide stores write past it */
    SMALL_TRACE = 4096, /* one that ends below this needs no patching, and so no padding */
    ZSTD_LEVEL = 1,
    GROUP = 100000000, /* numbers are written eight digits at a time */
};

struct ak_writer {
    int fd;
    bool is_atomic;
    struct ak_atomic_file file;
    ZSTD_CCtx *zstd; /* NULL for plain text */
    bool has_header;
    bool failed;
    struct ak_error failure;
    uint64_t ids, ops;
    size_t length;
    char text[TEXT_BYTES];
    char packed[ZSTD_COMPRESSBOUND(TEXT_BYTES)];
};

static bool outcome(const struct ak_writer *writer, struct ak_error *error)
{
    if (writer->failed && error)
        *error = writer->failure;
    return !writer->failed;
}

static void fail(struct ak_writer *writer, const char *cause)
{
    if (!writer->failed)
        ak_error_set(&writer->failure, "cannot write it: %s", cause);
    writer->failed = true;
}

static void put_bytes(struct ak_writer *writer, const void *bytes, size_t length)
{
    if (!writer->failed && !ak_write_fully(writer->fd, bytes, length))
        fail(writer, strerror(errno));
}

/* In a compressed trace the header is a zstd frame of its own with one raw block (RFC 8878), so
 * that it too keeps its length when it is patched. */
static void put_header(struct ak_writer *writer, uint64_t ids, uint64_t ops, bool padded)
{
    enum { SINGLE_SEGMENT = 0x20, LAST_RAW_BLOCK = 1 };
    char text[AK_PADDED_HEADER + 1];
    size_t length = ak_header_format(text, ids, ops, padded);
    uint32_t block = (uint32_t)length << 3 | LAST_RAW_BLOCK;
    const uint8_t frame[] = {0x28,
                             0xb5,
                             0x2f,
                             0xfd,
                             SINGLE_SEGMENT,
                             (uint8_t)length,
                             (uint8_t)block,
                             (uint8_t)(block >> 8),
                             0};

    if (writer->zstd)
        put_bytes(writer, frame, sizeof frame);
    put_bytes(writer, text, length);
    writer->has_header = true;
}

static void put_text(struct ak_writer *writer)
{
    size_t length = writer->length;

    if (!writer->has_header)
        put_header(writer, 0, 0, true);
    writer->length = 0;
    if (!writer->zstd || !length) {
        put_bytes(writer, writer->text, length);
        return;
    }
    length =
        ZSTD_compress2(writer->zstd, writer->packed, sizeof writer->packed, writer->text, length);
    if (ZSTD_isError(length))
        fail(writer, ZSTD_getErrorName(length));
    else
        put_bytes(writer, writer->packed, length);
}

/* The four digits of each number below 10^4, one in each byte, the first in the lowest. */
static uint32_t four_digits[10000];

static void make_digits(void)
{
    for (uint32_t i = 0; i < AK_COUNT(four_digits); i++)
        four_digits[i] = i / 1000 | i / 100 % 10 << 8 | i / 10 % 10 << 16 | i % 10 << 24;
}

/* Likewise for a value below 10^8. */
static AK_ALWAYS_INLINE uint64_t eight_digits(uint32_t value)
{
    return four_digits[value / 10000] | (uint64_t)four_digits[value % 10000] << 32;
}

static AK_ALWAYS_INLINE char *put_digits(char *out, uint64_t digits, unsigned skipped)
{
    uint64_t text = htole64((digits + 0x3030303030303030) >> 8 * skipped);

    memcpy(out, &text, sizeof text);
    return out + sizeof text - skipped;
}

static AK_ALWAYS_INLINE char *put_without_zeros(char *out, uint64_t digits)
{
    return put_digits(out, digits, (unsigned)__builtin_ctzll(digits | UINT64_C(1) << 56) / 8);
}

static char *put_long_number(char *out, uint64_t value)
{
    if (value < GROUP)
        return put_without_zeros(out, eight_digits((uint32_t)value));
    if (value / GROUP < GROUP) {
        out = put_without_zeros(out, eight_digits((uint32_t)(value / GROUP)));
    } else {
        out = put_without_zeros(out, eight_digits((uint32_t)(value / GROUP / GROUP)));
        out = put_digits(out, eight_digits((uint32_t)(value / GROUP % GROUP)), 0);
    }
    return put_digits(out, eight_digits((uint32_t)(value % GROUP)), 0);
}

static AK_ALWAYS_INLINE char *put_id(char *out, const struct ak_op *op)
{
    if (ak_likely(op->id < GROUP))
        return put_without_zeros(out, eight_digits((uint32_t)op->id));
    if (op->id == UINT64_MAX && op->kind == AK_OP_FREE && op->slot == AK_NO_SLOT)
        return stpcpy(out, "-1");
    return put_long_number(out, op->id);
}

static AK_ALWAYS_INLINE char *put_size(char *out, uint64_t size)
{
    if (ak_likely(size < AK_COUNT(four_digits)))
        return put_without_zeros(out, (uint64_t)four_digits[size] << 32);
    return put_long_number(out, size);
}

/* The caller has made room in the buffer for all `count` lines. Which ops are frees cannot be
 * predicted, so each gets a size, and a free's line then ends before it. */
static void format_ops(struct ak_writer *writer, const struct ak_op *ops, size_t count)
{
    char *out = writer->text + writer->length;
    uint64_t ids = writer->ids;

    for (const struct ak_op *next = ops; next < ops + count; next++) {
        struct ak_op op = *next;
        uint64_t if_sized = -(uint64_t)(op.kind != AK_OP_FREE);
        uint16_t start = htole16((uint16_t)(op.kind | ' ' << 8));

        memcpy(out, &start, sizeof start);
        out = put_id(out + sizeof start, &op);
        *out = ' ';
        out += (uint64_t)(put_size(out + 1, op.size & if_sized) - out) & if_sized;
        *out++ = '\n';
        ids = ak_max(ids, ak_ids_through(op.id) & if_sized);
    }
    writer->length = (size_t)(out - writer->text);
    writer->ids = ids;
    writer->ops += count;
}

bool ak_writer_write(struct ak_writer *writer, const struct ak_op *ops, size_t count,
                     struct ak_error *error)
{
    for (size_t i = 0; i < count; i++)
        if ((ops[i].kind != AK_OP_ALLOC) & (ops[i].kind != AK_OP_FREE) &
            (ops[i].kind != AK_OP_REALLOC))
            fail(writer, "an op's kind is not a, r or f");
    while (count && !writer->failed) {
        size_t fitting = ak_min(count, (TEXT_BYTES - writer->length) / LINE_ROOM);

        if (!fitting)
            put_text(writer);
        format_ops(writer, ops, fitting);
        ops += fitting;
        count -= fitting;
    }
    return outcome(writer, error);
}

bool ak_writer_flush(struct ak_writer *writer, struct ak_error *error)
{
    put_text(writer);
    return outcome(writer, error);
}

bool ak_path_is_compressed(const char *path)
{
    const char *dot = strrchr(path, '.');

    return dot && !strcmp(dot, ".zst");
}

struct ak_writer *ak_writer_open_fd(int fd, bool compressed, struct ak_error *error)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    struct ak_writer *writer = calloc(1, sizeof *writer);

    pthread_once(&once, make_digits);
    if (writer && compressed)
        writer->zstd = ZSTD_createCCtx();
    if (!writer || (compressed && !writer->zstd)) {
        ak_error_set(error, "out of memory");
        free(writer);
        return NULL;
    }
    writer->fd = fd;
    if (compressed) {
        ZSTD_CCtx_setParameter(writer->zstd, ZSTD_c_compressionLevel, ZSTD_LEVEL);
        ZSTD_CCtx_setParameter(writer->zstd, ZSTD_c_checksumFlag, 1);
    }
    return writer;
}

struct ak_writer *ak_writer_open(const char *path, struct ak_error *error)
{
    struct ak_atomic_file file;
    struct ak_writer *writer;

    if (!ak_atomic_file_open(&file, path, error))
        return NULL;
    writer = ak_writer_open_fd(file.fd, ak_path_is_compressed(path), error);
    if (!writer) {
        ak_atomic_file_discard(&file);
        return NULL;
    }
    writer->file = file;
    writer->is_atomic = true;
    return writer;
}

bool ak_writer_close(struct ak_writer *writer, struct ak_error *error)
{
    bool seekable = lseek(writer->fd, 0, SEEK_CUR) >= 0;
    bool needs_patch = writer->has_header;
    bool done;

    if (!needs_patch)
        put_header(writer, writer->ids, writer->ops, writer->length >= SMALL_TRACE);
    put_text(writer);
    if (needs_patch && seekable && lseek(writer->fd, 0, SEEK_SET) == 0)
        put_header(writer, writer->ids, writer->ops, true);
    done = outcome(writer, error);
    if (writer->is_atomic && done)
        done = ak_atomic_file_commit(&writer->file, error);
    else if (writer->is_atomic)
        ak_atomic_file_discard(&writer->file);
    ZSTD_freeCCtx(writer->zstd);
    free(writer);
    return done;
}
