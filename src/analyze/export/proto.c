/* Encodes protocol buffer fields, and compresses the message with gzip. */
#include "analyze/export/proto.h"

#include "base/bits.h"

#include <string.h>
#include <zlib.h>

enum { VARINT = 0, DELIMITED = 2, TYPE_BITS = 3 };
enum { GZIP_WINDOW = MAX_WBITS + 16, MEMORY_LEVEL = 8, CHUNK = 1 << 14 };

static void append(struct proto *proto, const void *bytes, size_t size)
{
    proto->has_failed |= !ak_array_reserve(&proto->bytes, proto->size + size, 1);
    if (size && !proto->has_failed) {
        memcpy((char *)proto->bytes.items + proto->size, bytes, size);
        proto->size += size;
    }
}

void proto_varint(struct proto *proto, uint64_t value)
{
    uint8_t bytes[10];
    size_t size = 0;

    for (; value > 0x7f; value >>= 7)
        bytes[size++] = (uint8_t)(value | 0x80);
    bytes[size++] = (uint8_t)value;
    append(proto, bytes, size);
}

void proto_number(struct proto *proto, unsigned field, uint64_t value)
{
    proto_varint(proto, field << TYPE_BITS | VARINT);
    proto_varint(proto, value);
}

void proto_bytes(struct proto *proto, unsigned field, const void *bytes, size_t size)
{
    proto_varint(proto, field << TYPE_BITS | DELIMITED);
    proto_varint(proto, size);
    append(proto, bytes, size);
}

void proto_move(struct proto *proto, unsigned field, struct proto *part)
{
    proto->has_failed |= part->has_failed;
    proto_bytes(proto, field, part->bytes.items, part->size);
    part->size = 0;
}

bool proto_write_gzip(const struct proto *proto, FILE *out)
{
    z_stream stream = {.next_in = proto->bytes.items};
    int result = Z_OK;

    if (proto->has_failed || deflateInit2(&stream, Z_DEFAULT_COMPRESSION, Z_DEFLATED, GZIP_WINDOW,
                                          MEMORY_LEVEL, Z_DEFAULT_STRATEGY) != Z_OK)
        return false;
    while (result == Z_OK) {
        size_t left = proto->size - stream.total_in;
        uint8_t chunk[CHUNK];

        stream.avail_in = (uInt)ak_min(left, CHUNK);
        stream.next_out = chunk;
        stream.avail_out = CHUNK;
        result = deflate(&stream, left > CHUNK ? Z_NO_FLUSH : Z_FINISH);
        fwrite(chunk, 1, CHUNK - stream.avail_out, out);
    }
    deflateEnd(&stream);
    return result == Z_STREAM_END;
}
