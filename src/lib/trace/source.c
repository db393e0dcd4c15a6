/* Reads a trace's bytes, and decompresses gzip and zstd. */
#include "trace/source.h"

#include "base/bits.h"
#include "base/system.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

enum { INPUT_BYTES = 64 << 10, GZIP_ONLY = 16 };

enum packing { PLAIN, GZIP, ZSTD };

struct ak_source {
    int fd, copy_fd;
    enum packing packing;
    bool in_frame; /* a compressed stream has begun and not ended */
    z_stream gzip;
    ZSTD_DCtx *zstd;
    size_t start, end; /* the unread part of `input` */
    unsigned char input[INPUT_BYTES];
};

static ssize_t read_file(struct ak_source *source, void *buffer, size_t size,
                         struct ak_error *error)
{
    ssize_t got = ak_read_fully(source->fd, buffer, size);

    if (got < 0)
        ak_error_set(error, "cannot read it: %s", strerror(errno));
    if (got > 0 && source->copy_fd >= 0 && !ak_write_fully(source->copy_fd, buffer, (size_t)got)) {
        ak_error_set(error, "cannot keep a temporary copy of it: %s; set TMPDIR to another folder",
                     strerror(errno));
        return -1;
    }
    return got;
}

static bool refill(struct ak_source *source, struct ak_error *error)
{
    ssize_t got = read_file(source, source->input, sizeof source->input, error);

    source->start = 0;
    source->end = got > 0 ? (size_t)got : 0;
    return got >= 0;
}

static enum packing detect(const unsigned char *bytes, size_t length)
{
    if (length >= 2 && !memcmp(bytes, "\x1f\x8b", 2))
        return GZIP;
    if (length < 4)
        return PLAIN;
    /* pzstd starts its files with a skippable frame. */
    if (!memcmp(bytes, "\x28\xb5\x2f\xfd", 4) ||
        ((bytes[0] & 0xf0) == 0x50 && !memcmp(bytes + 1, "\x2a\x4d\x18", 3)))
        return ZSTD;
    return PLAIN;
}

static bool start_unpacking(struct ak_source *source, struct ak_error *error)
{
    source->packing = detect(source->input, source->end);
    if (source->packing == ZSTD)
        source->zstd = ZSTD_createDCtx();
    if ((source->packing == ZSTD && !source->zstd) ||
        (source->packing == GZIP && inflateInit2(&source->gzip, GZIP_ONLY + MAX_WBITS) != Z_OK))
        return ak_fail(error, "out of memory");
    return true;
}

struct ak_source *ak_source_open(int fd, int copy_fd, struct ak_error *error)
{
    struct ak_source *source = calloc(1, sizeof *source);

    if (!source) {
        ak_error_set(error, "out of memory");
        return NULL;
    }
    source->fd = fd;
    source->copy_fd = copy_fd;
    if (refill(source, error) && start_unpacking(source, error))
        return source;
    ak_source_close(source);
    return NULL;
}

static ssize_t read_plain(struct ak_source *source, char *buffer, size_t size,
                          struct ak_error *error)
{
    size_t held = ak_min(size, source->end - source->start);
    ssize_t got;

    memcpy(buffer, source->input + source->start, held);
    source->start += held;
    got = read_file(source, buffer + held, size - held, error);
    return got < 0 ? got : got + (ssize_t)held;
}

static bool step_gzip(struct ak_source *source, ZSTD_inBuffer *in, ZSTD_outBuffer *out,
                      struct ak_error *error)
{
    z_stream *stream = &source->gzip;
    int status;

    /* Tools that write in blocks pad a file with zeros, which gzip itself accepts. */
    while (!source->in_frame && in->pos < in->size && !source->input[in->pos])
        in->pos++;
    if (!source->in_frame && in->pos == in->size)
        return true;
    stream->next_in = source->input + in->pos;
    stream->avail_in = (uInt)(in->size - in->pos);
    stream->next_out = (Bytef *)out->dst + out->pos;
    stream->avail_out = (uInt)(out->size - out->pos);
    status = inflate(stream, Z_NO_FLUSH);
    in->pos = in->size - stream->avail_in;
    out->pos = out->size - stream->avail_out;
    source->in_frame = status != Z_STREAM_END;
    if (status == Z_STREAM_END)
        status = inflateReset(stream);
    if (status != Z_OK && status != Z_BUF_ERROR)
        return ak_fail(error, "cannot unpack its gzip data: %s",
                       stream->msg ? stream->msg : zError(status));
    return true;
}

static bool step_zstd(struct ak_source *source, ZSTD_inBuffer *in, ZSTD_outBuffer *out,
                      struct ak_error *error)
{
    size_t status = ZSTD_decompressStream(source->zstd, out, in);

    if (ZSTD_isError(status))
        return ak_fail(error, "cannot unpack its zstd data: %s", ZSTD_getErrorName(status));
    source->in_frame = status != 0;
    return true;
}

ssize_t ak_source_read(struct ak_source *source, void *buffer, size_t size, struct ak_error *error)
{
    ZSTD_outBuffer out = {buffer, size, 0};

    if (source->packing == PLAIN)
        return read_plain(source, buffer, size, error);
    while (out.pos < size) {
        size_t before = out.pos;
        ZSTD_inBuffer in;

        if (source->start == source->end && !refill(source, error))
            return -1;
        if (!source->end && !source->in_frame)
            break;
        in = (ZSTD_inBuffer){source->input, source->end, source->start};
        if (!(source->packing == GZIP ? step_gzip : step_zstd)(source, &in, &out, error))
            return -1;
        source->start = in.pos;
        if (!source->end && out.pos == before)
            break;
    }
    return (ssize_t)out.pos;
}

bool ak_source_was_cut(const struct ak_source *source)
{
    return source->in_frame;
}

void ak_source_close(struct ak_source *source)
{
    if (!source)
        return;
    if (source->packing == GZIP)
        inflateEnd(&source->gzip);
    ZSTD_freeDCtx(source->zstd);
    free(source);
}
